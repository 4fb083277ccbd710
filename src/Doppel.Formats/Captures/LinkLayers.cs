using Doppel.Formats.Input;

namespace Doppel.Formats.Captures;

/// <summary>Fills <paramref name="frame"/> from a packet, or says why it cannot.</summary>
internal delegate SkipReason? LinkDecoder(ReadOnlySpan<byte> data, bool isShortened, RadioFrame frame);

/// <summary>The registry of link types that carry a signal level.</summary>
internal static class LinkLayers
{
    public const int BareWifi = 105, Radiotap = 127, BleWithLevel = 256;

    public static readonly SkipReason NotRadio = new("frame", "link type with no signal level; capture in monitor mode");

    public static (string Name, string? Radio, LinkDecoder Decode)? Find(int linkType) => linkType switch
    {
        119 => ("Prism", "wifi", Prism.Decode),
        Radiotap => ("radiotap", "wifi", Captures.Radiotap.Decode),
        192 => ("PPI", "wifi", Ppi.Decode),
        BleWithLevel => ("BLE", "ble", Ble.DecodeWithPseudoHeader),
        272 => ("Nordic BLE", "ble", Ble.DecodeNordic),
        283 => ("802.15.4 TAP", null, Ieee802154.Decode),
        _ => null,
    };
}
