using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>How the protected networks' names are used among one tracker's identities.</summary>
internal sealed class ProtectedSsidTracker(DeclaredIdentities declared)
{
    /// <summary>An alert ends once its name has not been used for this long.</summary>
    public const long QuietNanos = 30 * MinuteNanos,
        MinuteNanos = 60 * UnixTime.Second;

    /// <summary>A corrupt frame's address differs from its sender's in at most so many digits.</summary>
    private const int CorruptDigits = 3;

    private readonly HashSet<string> heard = new(StringComparer.Ordinal);

    private long framesWithoutAlert;

    public DeclaredIdentities Declared { get; set; } = declared;

    /// <summary>Some frame has had a network's name, protected or not.</summary>
    public bool HasHeardNames { get; private set; }

    /// <summary>The protected names that have been heard, from anyone.</summary>
    public IReadOnlyCollection<string> Heard => heard;

    /// <summary>An impostor may be one of a flood's addresses, which only the site stage can see. So its alert waits.</summary>
    public bool AsksSite { get; set; }

    /// <summary>The impostors whose alerts wait.</summary>
    public Dictionary<string, ImpostorDetector> Suspects { get; } = new(StringComparer.Ordinal);

    /// <summary>Why the absence of an impostor's alert may mislead, for some trackers with the same options.</summary>
    public static IEnumerable<string> Notices(IReadOnlyList<ProtectedSsidTracker> uses)
    {
        var unheard = uses[0].Declared.Networks.Except(uses.SelectMany(use => use.heard));
        if (WhyUnprotected([.. unheard], uses.Any(use => use.HasHeardNames)) is { } cause)
        {
            yield return cause;
        }
        if (uses.Sum(use => use.framesWithoutAlert) is > 0 and var frames)
        {
            yield return $"undeclared addresses used a protected network's name in {MessageText.Count(frames, "frame")} that raised "
                + "no alert of their own: each sent too few to tell from corrupt frames, or was one of many in a flood";
        }
    }

    /// <summary>Null if every protected name has been heard.</summary>
    public static string? WhyUnprotected(string[] unheard, bool hasHeardNames)
    {
        var names = MessageText.List(unheard.Order(StringComparer.Ordinal).Select(name => $"\"{name}\""));
        return unheard.Length == 0 ? null
            : hasHeardNames ? $"no access point has been heard with the name {names}; check its spelling and case, and the channels"
            : $"the input carries no network names, so no impostor of {names} can be found; that takes beacons with their bodies";
    }

    /// <summary>Takes each frame once. Returns whether it has a protected name that its identity may not use.</summary>
    public bool Add(in Frame frame)
    {
        if (frame.Header.Device?.Network is not { } name)
        {
            return false;
        }
        HasHeardNames = true;
        if (Declared.ProtectedNameOf(name) is not { } protectedName)
        {
            return false;
        }
        if (name == protectedName)
        {
            heard.Add(name);
        }
        var isImpostor = Declared.IsImpostor(frame.Identity, name);
        framesWithoutAlert += isImpostor ? 1 : 0;
        return isImpostor;
    }

    public bool MayBeCorrupt(string identity) => Declared.Own.NearlyCovers(identity, CorruptDigits);

    /// <summary>Takes frames with the name that are part of an alert.</summary>
    public void CountAlerted(long frames) => framesWithoutAlert -= frames;
}

/// <summary>Counts events, starting afresh a minute after the first.</summary>
internal struct MinuteCount
{
    private long firstNanos;
    private int count;

    public int Add(long timeNanos)
    {
        if (count == 0 || Math.Abs(timeNanos - firstNanos) > ProtectedSsidTracker.MinuteNanos)
        {
            firstNanos = timeNanos;
            count = 0;
        }
        return ++count;
    }
}
