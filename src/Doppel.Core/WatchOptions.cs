namespace Doppel;

/// <summary>Trades the delay of an alert against false alarms.</summary>
public enum Sensitivity
{
    /// <summary>The default.</summary>
    Normal,

    /// <summary>Fewer false alarms; alerts come later, and faint attacks are missed more often.</summary>
    Low,

    /// <summary>Alerts come sooner, and more of them are false.</summary>
    High,
}

/// <summary>Settings of a <see cref="Watcher"/>. The defaults suit most sites.</summary>
public sealed record WatchOptions
{
    /// <summary>How much evidence an alert takes.</summary>
    public Sensitivity Sensitivity { get; init; }

    /// <summary>
    /// Identities that should never move, such as access points; <c>*</c> stands for all. A lasting move raises
    /// <see cref="AlertKind.Displaced"/>.
    /// </summary>
    public IReadOnlyCollection<string> FixedIdentities { get; init; } = [];

    /// <summary>Readings that name no frame join one that began at most this long before. The default is 50 ms.</summary>
    public TimeSpan JoinWindow { get; init; } = TimeSpan.FromMilliseconds(50);

    /// <summary>
    /// How far out of order an identity's readings may come; a frame is judged once its identity's time is this far past it.
    /// A lasting jump further back starts a new recording. The default is 5 s.
    /// </summary>
    public TimeSpan Lateness { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>
    /// Estimate each receiver's clock offset from the frames that they share, and take it out. The default is true.
    /// </summary>
    public bool CorrectClocks { get; init; } = true;

    /// <summary>Identities and prefixes. If there are any, no others but the fixed ones are judged.</summary>
    internal IReadOnlyCollection<string> Watched { get; init; } = [];

    /// <summary>What an inventory calls the devices, by identity.</summary>
    internal IReadOnlyDictionary<string, string> Names { get; init; } = new Dictionary<string, string>();

    /// <summary>The names of Wi-Fi networks that only declared devices may use, in their canonical spelling.</summary>
    internal IReadOnlyCollection<string> Networks { get; init; } = [];
}
