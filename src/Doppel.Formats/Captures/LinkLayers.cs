using Doppel.Formats.Input;

namespace Doppel.Formats.Captures;

/// <summary>Fills <paramref name="frame"/> from a packet, or says why it cannot.</summary>
internal delegate SkipReason? LinkDecoder(ReadOnlySpan<byte> data, bool isShortened, RadioFrame frame);

/// <summary>The registry of link types that carry a signal level.</summary>
internal static class LinkLayers
{
    public const int BareWifi = 105,
        Radiotap = 127,
        BleWithLevel = 256;

    public static readonly SkipReason NotRadio = new("frame", "link type with no signal level; capture in monitor mode");

    public static (string Name, Radio? Radio, LinkDecoder Decode)? Find(int linkType) =>
        linkType switch
        {
            119 => ("Prism", Radio.Wifi, Prism.Decode),
            Radiotap => ("radiotap", Radio.Wifi, Captures.Radiotap.Decode),
            192 => ("PPI", Radio.Wifi, Ppi.Decode),
            BleWithLevel => ("BLE", Radio.Ble, Ble.DecodeWithPseudoHeader),
            272 => ("Nordic BLE", Radio.Ble, Ble.DecodeNordic),
            283 => ("802.15.4 TAP", null, Ieee802154.Decode),
            _ => null,
        };
}
