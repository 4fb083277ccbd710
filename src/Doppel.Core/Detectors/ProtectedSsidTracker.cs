using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// How the protected networks' names are used among one tracker's identities. It keeps a flood under invented addresses to a few
/// alerts: the more alerts there have lately been, the more frames the next one needs, which a lasting impostor soon has.
/// </summary>
/// <param name="declared">The networks, and who may use their names.</param>
/// <param name="alertsPerStep">After each so many alerts, the next needs four times the frames.</param>
internal sealed class ProtectedSsidTracker(DeclaredIdentities declared, int alertsPerStep)
{
    /// <summary>An alert ends once its name has not been used for this long, and until then counts as recent.</summary>
    public const long QuietNanos = 30 * MinuteNanos,
        MinuteNanos = 60 * UnixTime.Second;

    private const int LeastFrames = 4,
        MostSteps = 12;

    /// <summary>So many new addresses in a minute are a flood, even if each sends only once.</summary>
    private const int AddressesOfFlood = 16;

    /// <summary>A corrupt frame's address differs from its sender's in at most so many digits.</summary>
    private const int CorruptDigits = 3;

    private readonly HashSet<string> heard = new(StringComparer.Ordinal);

    /// <summary>When each impostor that has lately had an alert last used the name.</summary>
    private readonly Dictionary<string, long> alerted = new(StringComparer.Ordinal);
    private MinuteCount newAddresses;
    private long? floodNanos;
    private long nowNanos,
        framesWithoutAlert;

    public DeclaredIdentities Declared { get; set; } = declared;

    /// <summary>Some frame has had a network's name, protected or not.</summary>
    public bool HasHeardNames { get; private set; }

    /// <summary>The protected names that have been heard, from anyone.</summary>
    public IReadOnlyCollection<string> Heard => heard;

    /// <summary>The address of the latest frame, if that frame completed a flood.</summary>
    public string? FloodAddress { get; private set; }

    public long FramesToRaise
    {
        get
        {
            foreach (var (identity, lastNanos) in alerted)
            {
                if (Math.Abs(nowNanos - lastNanos) > QuietNanos)
                {
                    alerted.Remove(identity);
                }
            }
            return (long)LeastFrames << (2 * Math.Min(alerted.Count / alertsPerStep, MostSteps));
        }
    }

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
                + "no alert: each sent too few to tell from corrupt frames, or was one of many in a flood";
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
        nowNanos = frame.TimeNanos;
        FloodAddress = null;
        var isImpostor = Declared.IsImpostor(frame.Identity, name);
        framesWithoutAlert += isImpostor ? 1 : 0;
        return isImpostor;
    }

    /// <summary>Takes an impostor's first frame. Returns whether it completes a flood that has no alert yet.</summary>
    public bool AddNewAddress(in Frame frame)
    {
        var isFloodKnown = floodNanos is { } known && Math.Abs(nowNanos - known) <= QuietNanos;
        if (isFloodKnown || frame.Levels.IsEmpty || MayBeCorrupt(frame.Identity) || newAddresses.Add(nowNanos) < AddressesOfFlood)
        {
            return false;
        }
        floodNanos = nowNanos;
        FloodAddress = frame.Identity;
        return true;
    }

    public bool MayBeCorrupt(string identity) => Declared.Own.NearlyCovers(identity, CorruptDigits);

    /// <summary>Takes frames with the name that are part of an alert.</summary>
    public void CountAlerted(string identity, long frames)
    {
        framesWithoutAlert -= frames;
        alerted[identity] = nowNanos;
    }

    /// <summary>The user has declared the device, or no longer protects the name.</summary>
    public void Excuse(string identity) => alerted.Remove(identity);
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
