using Doppel.Formats.Iq;
using Doppel.Formats.Sources;
using Doppel.Signals;

namespace Doppel.Formats.Input;

/// <summary>Reads the files, folders and standard input that a user names as one stream of readings, merged by time.</summary>
internal sealed class InputSet(IReadOnlyList<string> inputs, InputContext context, Func<Stream> standardInput)
{
    private readonly string? onlyIdentity = context.Options.Identity is { } identity
        ? Identities.Canonical(identity.Trim())
        : null;

    public InputContext Context => context;

    /// <summary>Readings handed on.</summary>
    public long Readings { get; private set; }

    /// <summary>What a message about the whole input calls it.</summary>
    public string Name => Words.List(inputs.Select(input => input == "-" ? "standard input" : input), 3);

    /// <param name="next">Takes each reading.</param>
    /// <param name="endOfRecording">Called after each recording that has a clock of its own, where all clocks step back, and at the end.</param>
    public void Read(ReadingHandler next, Action endOfRecording)
    {
        if (!context.Options.PositionPerFile)
        {
            ReadTogether(inputs.SelectMany(Expand), null, next, endOfRecording);
        }
        else
        {
            foreach (var input in inputs)
            {
                foreach (var entry in Directory.Exists(input) ? Entries(input) : [input])
                {
                    ReadTogether(
                        Expand(entry).Select(file => (file.Path, InFolder: entry != input)),
                        entry,
                        next,
                        endOfRecording,
                        mayBeEmpty: entry != input
                    );
                }
            }
        }
        var others = context.Log.Files.Sum(file => file.Readings) - Readings;
        if (others > 0)
        {
            context.Log.Notice($"left out {Words.Count(others, "reading")} of identities other than {Words.Quote(onlyIdentity)}");
        }
        NoteLookalikeReceivers();
    }

    private static string[] Entries(string folder) =>
        Files.Guard(folder, "read", () =>
            Directory
                .GetFileSystemEntries(folder)
                .Where(entry => !Path.GetFileName(entry).StartsWith('.') && !AtomicFile.IsDraft(entry))
                .Order(StringComparer.Ordinal)
                .ToArray()
        );

    private static IEnumerable<(string Path, bool InFolder)> Expand(string input) =>
        !Directory.Exists(input)
            ? [(input, false)]
            : Entries(input)
                .Where(entry => !Directory.Exists(entry) || new DirectoryInfo(entry).LinkTarget is null)
                .SelectMany(Expand)
                .Select(file => (file.Path, true));

    /// <summary>
    /// A file with several receivers and no real dates is a recording of its own: merging it with another would invent a second
    /// sender.
    /// </summary>
    private bool StandsAlone(ReadingSource source) =>
        source.Fill(64)
        && !UnixTime.IsDate(source.Pending[0].TimeNanos)
        && source.Pending.ToArray().DistinctBy(reading => context.Receivers.DeviceOf(reading.Receiver)).Skip(1).Any();

    private void ReadTogether(
        IEnumerable<(string Path, bool InFolder)> files,
        string? position,
        ReadingHandler next,
        Action endOfRecording,
        bool mayBeEmpty = false
    )
    {
        var sources = new List<ReadingSource>();
        try
        {
            OpenAll(files, sources, mayBeEmpty);
            NoteSharedNames(sources);
            var alone = sources.Count > 1 ? sources.FindAll(StandsAlone) : [];
            foreach (var group in alone.Select(source => new[] { source }).Append([.. sources.Except(alone)]))
            {
                Merge(group, position, next, endOfRecording);
                endOfRecording();
            }
        }
        finally
        {
            sources.ForEach(source => source.Dispose());
        }
    }

    private void OpenAll(IEnumerable<(string Path, bool InFolder)> files, List<ReadingSource> sources, bool mayBeEmpty)
    {
        string? firstRefusal = null;
        foreach (
            var (path, inFolder) in files
                .Select(file => (Path: SigMf.MetadataPathFor(file.Path), file.InFolder))
                .Where(file => context.FirstVisit(file.Path))
        )
        {
            var (name, stream) = path == "-" ? ("standard input", standardInput()) : (path, Files.OpenRead(path));
            try
            {
                sources.AddRange(
                    InputFormats.Open(
                        stream.CanSeek ? stream : LivePipe.Wrap(stream, () => context.LiveTick?.Invoke()),
                        name,
                        path == "-" ? null : path,
                        context
                    )
                );
            }
            catch (UnrecognisedInputException refusal)
            {
                var text = $"{Words.Printable(name)}: {refusal.Message}";
                firstRefusal ??= text;
                context.Log.Notice(inFolder ? $"passed over {text}" : throw new DoppelException(text));
            }
        }
        if (sources.Count == 0 && !mayBeEmpty)
        {
            throw new DoppelException(firstRefusal ?? $"{Name}: the folder has no files");
        }
    }

    private void Merge(ReadingSource[] sources, string? position, ReadingHandler next, Action endOfRecording)
    {
        // A table that has none of another's receivers holds only its own part of each frame.
        var isPart = Array.ConvertAll(sources, source =>
            source.TableReceivers.Count > 0
            && sources.Any(other =>
                other.TableReceivers.Count > 0 && !other.TableReceivers.Intersect(source.TableReceivers).Any()
            )
        );
        var repeats = new RepeatedInput(sources, context.Log);
        void Pass(int source, in Reading reading)
        {
            if (onlyIdentity is not null && reading.Identity != onlyIdentity)
            {
                return;
            }
            Readings++;
            repeats.Add(source, reading);
            if (position is null && !isPart[source])
            {
                next(reading);
                return;
            }
            var partKey = reading.Key.Text is { } name ? FrameKey.Named(name) : default;
            next(reading with { Position = position ?? reading.Position, Key = isPart[source] ? partKey : reading.Key });
        }
        new SourceMerger(sources, context).Run(Pass, endOfRecording);
    }

    private void NoteSharedNames(List<ReadingSource> sources)
    {
        foreach (
            var alike in sources
                .OfType<Captures.CaptureSource>()
                .GroupBy(source => source.Receiver, source => source.Account.Name)
                .Where(names => names.Count() > 1)
        )
        {
            context.Log.Notice(
                $"{Words.List(alike, 3)} all count as the receiver {Words.Quote(alike.Key)}; rename the files if they are from different ones"
            );
        }
    }

    private void NoteLookalikeReceivers()
    {
        foreach (
            var alike in context
                .Receivers.Names.GroupBy(name => name.TrimEnd('.'), StringComparer.OrdinalIgnoreCase)
                .Where(names => names.Count() > 1)
        )
        {
            context.Log.Notice(
                $"the receivers {Words.List(alike.Select(name => Words.Quote(name)))} are spelled almost alike, and count as different ones"
            );
        }
    }
}
