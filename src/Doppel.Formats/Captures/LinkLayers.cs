using Doppel.Formats.Sources;

namespace Doppel.Formats.Captures;

/// <summary>Fills <paramref name="frame"/> from a packet, or says why it cannot.</summary>
internal delegate SkipReason? LinkDecoder(ReadOnlySpan<byte> data, bool isShortened, DecodedPacket frame);

/// <summary>The registry of the link types that Doppel reads.</summary>
internal static class LinkLayers
{
    public const int BareWifi = 105,
        Radiotap = 127,
        Hci = 187,
        HciMonitor = 254,
        BleWithLevel = 256;

    public static readonly SkipReason NotRadio = new("frame", "link type with no signal level; capture in monitor mode");
    public static readonly SkipReason UnsupportedLinkType = new("frame", "link type that Doppel does not read");

    /// <summary>
    /// Why a link type that is not in the registry gives nothing. Some are bare frames, and so are known to have no level.
    /// </summary>
    public static SkipReason SkipReasonFor(int linkType) =>
        linkType is 195 or 215 or 230 or 251 ? NotRadio : UnsupportedLinkType;

    public static (string Name, Radio? Radio, LinkDecoder Decode)? Find(int linkType) =>
        linkType switch
        {
            0 => ("loopback", null, Udp.DecodeLoopback),
            1 => ("Ethernet", null, Udp.DecodeEthernet),
            101 or 228 or 229 => ("IP", null, Udp.DecodeIp),
            BareWifi => ("802.11", Radio.Wifi, DecodeBareWifi),
            113 => ("Linux cooked", null, Udp.DecodeCooked),
            119 => ("Prism", Radio.Wifi, Prism.Decode),
            Radiotap => ("radiotap", Radio.Wifi, Captures.Radiotap.Decode),
            163 => ("AVS", Radio.Wifi, Avs.Decode),
            Hci => ("Bluetooth HCI", Radio.Ble, Captures.Hci.DecodeTyped),
            192 => ("PPI", Radio.Wifi, Ppi.Decode),
            201 => ("Bluetooth HCI", Radio.Ble, Captures.Hci.DecodeDirected),
            HciMonitor => ("Bluetooth HCI", Radio.Ble, Captures.Hci.DecodeMonitored),
            BleWithLevel => ("BLE", Radio.Ble, Ble.DecodeWithPseudoHeader),
            270 => ("LoRaTap", null, LoRaTap.Decode),
            272 => ("Nordic BLE", Radio.Ble, Ble.DecodeNordic),
            276 => ("Linux cooked", null, Udp.DecodeCooked2),
            283 => ("802.15.4 TAP", null, Ieee802154.Decode),
            _ => null,
        };

    /// <summary>As airodump-ng writes it. It has no levels, but its numbers and clocks can show a twin.</summary>
    private static SkipReason? DecodeBareWifi(ReadOnlySpan<byte> data, bool isShortened, DecodedPacket frame) =>
        Ieee80211.Decode(data, endsInChecksum: false, isPadded: false, frame);
}
