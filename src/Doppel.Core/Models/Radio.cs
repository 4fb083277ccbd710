namespace Doppel;

/// <summary>The radios that have built-in detectors for single pairs of frames. Alerts do not depend on the choice.</summary>
public enum Radio
{
    /// <summary>Bluetooth Low Energy, and the choice for any radio that is not Wi-Fi.</summary>
    Ble,

    /// <summary>Wi-Fi.</summary>
    Wifi,
}
