using System.Globalization;
using System.Text.Json.Serialization;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>
/// What a Wi-Fi device is, in an alert and in the API. Other radios have none: a BLE address does not show whether it is random,
/// and a LoRaWAN device's EUI is often made up.
/// </summary>
/// <param name="Role">Null where no frame has shown it.</param>
/// <param name="Network">The name that an access point announces.</param>
/// <param name="Randomised">Its address is locally administered, and so no maker's. Null if the identity is no address.</param>
/// <param name="Maker">Who holds the address's block, if the system has the IEEE's list.</param>
internal sealed record DeviceJson(DeviceRole? Role, string? Network, bool? Randomised, string? Maker)
{
    private const long LocalBit = 2L << 40;

    /// <inheritdoc cref="DeviceDescription.LooksLike"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? LooksLike { get; init; }

    public static DeviceJson? Of(Alert alert) =>
        Of(alert.Identity, alert.Device) is { } device ? device with { LooksLike = alert.Device!.LooksLike } : null;

    public static DeviceJson? Of(string identity, DeviceDescription? device, OuiMakerLookup? makers = null)
    {
        if (device is null || !IdentitySpelling.IsSixBytes(identity))
        {
            return device is null ? null : new(device.Role, device.Network, null, null);
        }
        var digits = identity.Replace(":", "", StringComparison.Ordinal);
        var address = long.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        var isLocal = (address & LocalBit) != 0;
        return new(device.Role, device.Network, isLocal, isLocal ? null : (makers ?? OuiMakerLookup.Installed).Find(address));
    }

    /// <summary>
    /// Such as <c>access point of "office", made by Cisco Systems, Inc</c>; null if nothing is known. It is safe for a terminal.
    /// </summary>
    public string? InWords()
    {
        var role = Role switch
        {
            DeviceRole.AccessPoint => Network is null ? "access point" : $"access point of \"{MessageText.Printable(Network)}\"",
            DeviceRole.Client => "client",
            _ => null,
        };
        // An access point with several networks derives a local address for each, which is not random.
        var local = Role == DeviceRole.AccessPoint ? "with a locally administered address" : "with a randomised address";
        var maker = Maker is null ? null : $"made by {Maker}";
        return (Randomised == true ? local : maker) is { } address ? $"{role ?? "Wi-Fi device"}, {address}" : role;
    }

    public DeviceDescription ToDescription() => new(Role, Network) { LooksLike = LooksLike };
}
