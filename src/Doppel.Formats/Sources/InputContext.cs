using Doppel.Signals;

namespace Doppel.Formats.Sources;

/// <summary>Takes a captured packet, with its time on its receiver's own clock.</summary>
internal delegate void PacketHandler(RecordPlace place, long timeNanos, string receiver, int linkType, ReadOnlySpan<byte> data);

/// <summary>What the readers of one run share.</summary>
internal sealed class InputContext(InputOptions options, ReceiverSet receivers)
{
    private static long wholeFrames;

    private readonly HashSet<string> visited = [];
    private readonly List<bool> isIgnored = [];
    private readonly bool ignoresAny = options.Ignored.Names.Count > 0;

    public InputOptions Options => options;
    public ReceiverSet Receivers => receivers;
    public InputLog Log { get; } = new();
    public TextCache Identities { get; } = new(Signals.IdentitySpelling.Canonical);
    public TextCache Labels { get; } =
        new(text =>
            text.Length <= Signals.IdentitySpelling.MaxLength
                ? text.ToString()
                : throw new InvalidDataException(
                    $"a channel, position or frame name has {text.Length} characters; the limit is {Signals.IdentitySpelling.MaxLength}"
                )
        );

    /// <summary>By receiver, the levels of zero since its last usable one. They are no readings, but show a bad driver.</summary>
    public Dictionary<int, long> Zeros { get; } = [];

    /// <summary>The receivers that were known before any input was read: a model's.</summary>
    public HashSet<string> KnownReceivers { get; } = [.. receivers.Names.Select(name => ReceiverSet.Split(name).Receiver)];

    /// <summary>Set by a caller that can use readings without a level: see <see cref="Reading.HasLevel"/>.</summary>
    public bool KeepsFramesWithoutLevel { get; set; }

    /// <summary>Called about once a second while a pipe proves to be a live feed.</summary>
    public Action? LiveTick { get; set; }

    /// <summary>Called when a pipe is opened. The input ends, with a notice, once the token is cancelled.</summary>
    public Func<CancellationToken>? AskForInterruption { get; set; }

    /// <summary>
    /// Set by a caller that wants each <see cref="Reading.Record"/>. It gets the files' names, by their numbers.
    /// </summary>
    public List<string>? RecordFiles { get; set; }

    /// <summary>Sees each packet of a capture. It needs <see cref="RecordFiles"/>.</summary>
    public PacketHandler? PacketTap { get; set; }

    /// <summary>When the run's first dated IQ recording began.</summary>
    public long? IqOriginNanos { get; set; }

    /// <summary>The ignored receivers and antennas that the input has readings of.</summary>
    public HashSet<int> IgnoredAndHeard { get; } = [];

    /// <summary>Call it for each reading. Returns whether its receiver is ignored.</summary>
    public bool LeavesOut(int receiver) => ignoresAny && IsIgnored(receiver);

    public void CountZero(in Reading dropped)
    {
        if (dropped.RssDbm == 0 && !LeavesOut(dropped.Receiver))
        {
            Zeros[dropped.Receiver] = Zeros.GetValueOrDefault(dropped.Receiver) + 1;
        }
    }

    /// <summary>The zeros so far, by name, which then count no more.</summary>
    public (string Receiver, long Count)[] TakeZeros()
    {
        (string, long)[] taken = [.. Zeros.Select(each => (receivers[each.Key], each.Value))];
        Zeros.Clear();
        return taken;
    }

    /// <summary>The file's place in <see cref="RecordFiles"/>, to which it is added if it is new.</summary>
    public int NumberOfFile(string name)
    {
        lock (RecordFiles!)
        {
            if (!RecordFiles.Contains(name))
            {
                RecordFiles.Add(name);
            }
            return RecordFiles.IndexOf(name);
        }
    }

    /// <summary>A file may be named twice, as by a folder and by a collection in it; it is read once.</summary>
    public bool FirstVisit(string path) => visited.Add(FullPathOf(path));

    public string[] Unvisited(IEnumerable<string> paths) => [.. paths.ExceptBy(visited, FullPathOf)];

    /// <summary>A key for the readings of one row or message that holds a whole frame.</summary>
    public static FrameKey NextWholeFrame(string? name = null) =>
        new(KeyKind.Whole, Interlocked.Increment(ref wholeFrames), name);

    private bool IsIgnored(int receiver)
    {
        while (isIgnored.Count <= receiver)
        {
            isIgnored.Add(options.Ignored.Covers(receivers[isIgnored.Count]));
        }
        if (isIgnored[receiver])
        {
            IgnoredAndHeard.Add(receiver);
        }
        return isIgnored[receiver];
    }

    private static string FullPathOf(string path) => path is "-" or "" || path.Contains('\0') ? path : Path.GetFullPath(path);
}
