using Doppel.Formats.Iq;
using Doppel.Formats.Sources;
using Doppel.Signals;

namespace Doppel.Formats.Input;

/// <summary>Reads the files, folders and standard input that a user names as one stream of readings, merged by time.</summary>
internal sealed class InputSet(IReadOnlyList<string> inputs, InputContext context, Func<Stream> standardInput)
{
    private readonly string? onlyIdentity = context.Options.Identity is { } identity
        ? IdentitySpelling.Canonical(identity.Trim())
        : null;

    public InputContext Context => context;

    /// <summary>Readings with a level that were handed on.</summary>
    public long Readings { get; private set; }

    /// <summary>The caller can use <see cref="Reading.Row"/>, which makes a frames table much quicker to read.</summary>
    public bool CallerTakesRows { get; set; }

    /// <summary>What a message about the whole input calls it.</summary>
    public string Name => MessageText.List(inputs.Select(input => input == "-" ? "standard input" : input), 3);

    /// <param name="next">Takes each reading.</param>
    /// <param name="endOfRecording">
    /// Called after each recording that has a clock of its own, where all clocks step back, and at the end.
    /// </param>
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
            context.Log.Notice($"left out {MessageText.Count(others, "reading")} of identities other than {MessageText.Quote(onlyIdentity)}");
        }
        NoteLookalikeReceivers();
        CheckIgnoredReceivers();
    }

    /// <summary>What joins a row of one frames table to the other tables' parts of that frame.</summary>
    private static FrameKey KeyOfPart(in Reading reading) =>
        reading.Key.Text is { } name ? FrameKey.Named(name)
        : reading.Facts is { Type: not FrameType.Unknown, Sequence: not null } ? WifiFrameKey.Of(reading.Facts)
        : default;

    private static string[] Entries(string folder) =>
        UserFiles.Guard(folder, "read", () =>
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
    private bool IsSeparateRecording(ReadingSource source) =>
        source.Fill(64)
        && !UnixTime.IsDate(source.Pending[0].TimeNanos)
        && source
            .Pending.ToArray()
            .Where(reading => reading.HasLevel)
            .DistinctBy(reading => context.Receivers.DeviceOf(reading.Receiver))
            .Skip(1)
            .Any();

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
            var alone = sources.Count > 1 ? sources.FindAll(IsSeparateRecording) : [];
            foreach (var group in alone.Select(source => new[] { source }).Append([.. sources.Except(alone)]))
            {
                Merge(group, position, next, endOfRecording);
                endOfRecording();
            }
        }
        catch (OperationCanceledException) when (context.AskForInterruption is not null)
        {
            context.Log.Notice("stopped before the input ended; the results are of what had been read");
            endOfRecording();
        }
        finally
        {
            sources.ForEach(source => source.Dispose());
        }
    }

    private void OpenAll(IEnumerable<(string Path, bool InFolder)> files, List<ReadingSource> sources, bool mayBeEmpty)
    {
        string? firstRefusal = null;
        (string Path, bool InFolder)[] all = [.. files.Select(file => (SigMf.MetadataPathFor(file.Path), file.InFolder))];
        var seriesOf = RotatedCaptures.Find(context.Unvisited(all.Select(file => file.Path)), context);
        foreach (var (path, inFolder) in all.Where(file => context.FirstVisit(file.Path)))
        {
            if (seriesOf.TryGetValue(path, out var series))
            {
                sources.AddRange(path == series.Files[0].Path ? [OpenPart(series, 0)] : []);
                continue;
            }
            var (name, stream) = path == "-" ? ("standard input", standardInput()) : (path, UserFiles.OpenRead(path));
            try
            {
                sources.AddRange(
                    InputFormats.Open(
                        stream.CanSeek ? stream : PipeWithIdleTicks.Wrap(stream, context),
                        name,
                        path == "-" ? null : path,
                        context
                    )
                );
            }
            catch (UnrecognisedInputException refusal)
            {
                var text = $"{MessageText.Printable(name)}: {refusal.Message}";
                firstRefusal ??= text;
                context.Log.Notice(inFolder ? $"passed over {text}" : throw new DoppelException(text));
            }
        }
        if (sources.Count == 0 && !mayBeEmpty)
        {
            throw new DoppelException(firstRefusal ?? $"{Name}: the folder has no files");
        }
    }

    private ReadingSource OpenPart(CaptureSeries series, int part)
    {
        var path = series.Files[part].Path;
        var source = InputFormats.Open(UserFiles.OpenRead(path), path, path, context, series.Name)[0];
        source.OpenNext = part + 1 < series.Files.Length ? () => OpenPart(series, part + 1) : null;
        return source;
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
        if (sources is [var sole])
        {
            sole.MayEmitRows = CallerTakesRows;
        }
        var repeats = new RepeatedInputCheck(sources, context.Log);
        void Pass(int source, in Reading reading)
        {
            if (onlyIdentity is not null && reading.Identity != onlyIdentity)
            {
                return;
            }
            Readings += reading.LevelCount;
            repeats.Add(source, reading);
            if (position is null && !isPart[source])
            {
                next(reading);
                return;
            }
            var key = isPart[source] ? KeyOfPart(reading) : reading.Key;
            next(reading with { Position = position ?? reading.Position, Key = key });
        }
        try
        {
            new SourceMerger(sources, context).Run(Pass, endOfRecording);
        }
        finally
        {
            // The later parts of rotated captures are known only here.
            sources.OfType<Captures.CaptureSource>().ToList().ForEach(source => source.Dispose());
        }
    }

    private void NoteSharedNames(List<ReadingSource> sources)
    {
        foreach (
            var alike in sources
                .OfType<Captures.CaptureSource>()
                .GroupBy(source => source.Receiver, source => source.ReadCounts.Name)
                .Where(names => names.Count() > 1)
        )
        {
            context.Log.Notice(
                $"{MessageText.List(alike, 3)} all count as the receiver {MessageText.Quote(alike.Key)}; rename the files if they are from different ones"
            );
        }
    }

    private void CheckIgnoredReceivers()
    {
        string[] heard = [.. context.IgnoredAndHeard.Select(receiver => context.Receivers[receiver])];
        foreach (var name in context.Options.Ignored.Names.Where(name => !heard.Any(new IgnoredReceivers([name]).Covers)))
        {
            var known = MessageText.List(context.Receivers.Names, 12);
            context.Log.Notice($"warning: the ignored receiver {MessageText.Quote(name)} was never heard; the receivers are {known}");
        }
        if (heard.Length > 0 && context.Log.Files.TrueForAll(file => file.Readings == 0))
        {
            throw new DoppelException($"{Name}: --ignore-receiver leaves out every receiver: {MessageText.List(heard)}");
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
                $"the receivers {MessageText.List(alike.Select(name => MessageText.Quote(name)))} are spelled almost alike, and count as different ones"
            );
        }
    }
}
