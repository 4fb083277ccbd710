using System.IO.Hashing;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Sources;

/// <summary>What a link layer says of one packet. One instance is filled again and again.</summary>
internal sealed class DecodedPacket
{
    private const int AddressesKept = 20_000;

    public static readonly SkipReason Malformed = new("frame", "malformed or cut short");

    private static readonly string[] SmallNumbers = [.. Enumerable.Range(0, 256).Select(n => n.ToString())];

    /// <summary>The spellings of six-byte and of eight-byte addresses.</summary>
    private readonly Dictionary<ulong, string> addresses = [],
        longAddresses = [];

    /// <summary>No antenna means the receiver's overall level.</summary>
    public List<(int? Antenna, float Dbm)> Levels { get; } = [];

    public string Sender { get; set; } = "";
    public string? Channel { get; set; }
    public FrameKey Key { get; set; }

    /// <summary>What its own header says. The rate comes from the receiver, in <see cref="RateMbps"/>.</summary>
    public FrameFacts Facts { get; set; }

    public double? RateMbps { get; set; }

    /// <inheritdoc cref="FrameHeader.Device"/>
    public DeviceDescription? Device { get; set; }

    public FrameContent? Content { get; set; }

    public SsidText Networks { get; } = new();
    public WifiContentReader Contents { get; } = new();

    /// <summary>The running hash of each advertisement that an adapter reports in fragments.</summary>
    public Dictionary<(string Sender, string? Adapter), XxHash3> Fragments { get; } = [];

    /// <summary>The receiver, where the packet names it.</summary>
    public string? Receiver { get; set; }

    /// <summary>When a gateway heard the uplink by its own clock, where the packet says.</summary>
    public long? HeardNanos { get; set; }

    /// <summary>Which of a host's further adapters heard it, or which of a controller's access points.</summary>
    public string? Adapter { get; set; }

    /// <summary>Its levels may be as low as LoRa's, so −128 is no placeholder.</summary>
    public bool IsLongRange { get; set; }

    /// <summary>A packet that holds several frames is decoded once for each.</summary>
    public int Part { get; private set; }

    public bool HasMoreParts { get; set; }

    /// <summary>For a Wi-Fi management frame that no checksum vouches for: the bits in which its transmitter and BSSID differ.</summary>
    public ulong? UncheckedBssidDifference { get; set; }

    /// <summary>Set by the decoder, which then still reads what it can. In Wi-Fi, it is the driver's word.</summary>
    public bool ChecksumFailed { get; set; }

    /// <summary>Whether a Wi-Fi frame's own checksum fits it; null if it has none.</summary>
    public bool? ChecksumFits { get; set; }

    public static string Number(int channel) => (uint)channel < SmallNumbers.Length ? SmallNumbers[channel] : channel.ToString();

    /// <summary>
    /// The channel number in the 2.4 and 5 GHz bands. Other bands reuse those numbers, so they keep their frequency.
    /// </summary>
    public static string? WifiChannel(int megahertz) =>
        megahertz switch
        {
            0 => null,
            2484 => "14",
            >= 2412 and <= 2472 => Number((megahertz - 2407) / 5),
            >= 5160 and < 5925 => Number((megahertz - 5000) / 5),
            _ => Number(megahertz),
        };

    /// <summary>The capturing card says that it sent the frame itself.</summary>
    public bool IsMarkedAsSent { get; set; }

    /// <summary>It is the card's report on a frame that it has sent. Linux also logs that frame as the card got it.</summary>
    public bool IsSendReport { get; set; }

    public void Reset(int part = 0)
    {
        Part = part;
        Receiver = Adapter = null;
        IsLongRange = HasMoreParts = false;
        Levels.Clear();
        Channel = null;
        Key = default;
        HeardNanos = null;
        UncheckedBssidDifference = null;
        Facts = default;
        RateMbps = null;
        Device = null;
        Content = null;
        ChecksumFailed = false;
        ChecksumFits = null;
        IsMarkedAsSent = false;
        IsSendReport = false;
    }

    /// <param name="address">Six or eight bytes.</param>
    /// <param name="reversed">The least significant byte comes first, as BLE and 802.15.4 send it.</param>
    public void SetSender(ReadOnlySpan<byte> address, bool reversed = false)
    {
        var bits = 0ul;
        for (var n = 0; n < address.Length; n++)
        {
            bits |= (ulong)address[reversed ? ^(n + 1) : n] << (8 * n);
        }
        var known = address.Length == sizeof(ulong) ? longAddresses : addresses;
        if (!known.TryGetValue(bits, out var text))
        {
            if (known.Count == AddressesKept)
            {
                known.Clear();
            }
            known[bits] = text = IdentitySpelling.Address(BitConverter.GetBytes(bits).AsSpan(0, address.Length));
        }
        Sender = text;
    }

    /// <summary>From the number that counts up BLE's band to the one that the protocol uses.</summary>
    public static int BleChannel(int radioChannel) =>
        radioChannel switch
        {
            0 => 37,
            12 => 38,
            39 => 39,
            < 12 => radioChannel - 1,
            _ => radioChannel - 2,
        };
}
