using Doppel.Signals;

namespace Doppel.Formats.Sources;

/// <summary>What a link layer says of one packet. One instance is filled again and again.</summary>
internal sealed class RadioFrame
{
    public static readonly SkipReason Malformed = new("frame", "malformed or cut short");

    private static readonly string[] SmallNumbers = [.. Enumerable.Range(0, 256).Select(n => n.ToString())];

    private readonly Dictionary<(ulong Bits, int Length), string> addresses = [];

    /// <summary>No antenna means the receiver's overall level.</summary>
    public List<(int? Antenna, float Dbm)> Levels { get; } = [];

    public string Sender { get; set; } = "";
    public string? Channel { get; set; }
    public FrameKey Key { get; set; }
    public FrameType Type { get; set; }
    public double? RateMbps { get; set; }

    /// <summary>The receiver, where the packet names it.</summary>
    public string? Receiver { get; set; }

    /// <summary>Which of a host's further adapters heard it.</summary>
    public string? Adapter { get; set; }

    /// <summary>Its levels may be as low as LoRa's, so −128 is no placeholder.</summary>
    public bool IsLongRange { get; set; }

    /// <summary>A packet that holds several frames is decoded once for each.</summary>
    public int Part { get; private set; }

    public bool HasMoreParts { get; set; }

    /// <summary>Set by the decoder, which then still reads what it can.</summary>
    public bool ChecksumFailed { get; set; }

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

    public void Reset(int part = 0)
    {
        Part = part;
        Receiver = Adapter = null;
        IsLongRange = HasMoreParts = false;
        Levels.Clear();
        Channel = null;
        Key = default;
        Type = FrameType.Unknown;
        RateMbps = null;
        ChecksumFailed = false;
    }

    /// <param name="address">Six or eight bytes.</param>
    /// <param name="reversed">The least significant byte comes first, as BLE and 802.15.4 send it.</param>
    public void SetSender(ReadOnlySpan<byte> address, bool reversed = false)
    {
        Span<byte> bytes = stackalloc byte[8];
        address.CopyTo(bytes);
        if (reversed)
        {
            bytes[..address.Length].Reverse();
        }
        if (addresses.Count > 20_000)
        {
            addresses.Clear();
        }
        var key = (BitConverter.ToUInt64(bytes), address.Length);
        Sender = addresses.TryGetValue(key, out var known) ? known : addresses[key] = Identities.Address(bytes[..address.Length]);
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

    /// <summary>What all receivers of an 802.11 frame agree on. In decimal, its last four digits are the sequence number.</summary>
    public static FrameKey WifiKey(int typeAndSubtype, int sequence, int fragment, bool retry) =>
        new(KeyKind.Counter, sequence + (10_000L * ((retry ? 1 : 0) | (fragment << 1) | (typeAndSubtype << 5))));
}
