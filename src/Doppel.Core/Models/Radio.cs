namespace Doppel;

/// <summary>The radios that have a built-in model. Models carry between sites of one radio, but not between radios.</summary>
public enum Radio
{
    /// <summary>
    /// Bluetooth Low Energy. This model expects channel hopping, which makes it the cautious one for a radio that is not known.
    /// </summary>
    Ble,

    /// <summary>Wi-Fi.</summary>
    Wifi,
}
