using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Sources;

/// <summary>
/// The base of every reader. A reader parses one record at a time and throws <see cref="InvalidDataException"/> with the cause;
/// this class adds the file and the place, screens out impossible levels, and counts what is read and skipped.
/// </summary>
internal abstract class ReadingSource : IDisposable
{
    /// <summary>Levels of zero and more are impossible in a file whose negative levels average below this.</summary>
    private const float DbmScaleMeanBelow = -30;

    /// <summary>A file that opens with this many levels and no negative one is on another scale.</summary>
    private const int LevelsToDetectScale = 1024;

    private readonly float[] missing;
    private PlaceholderFilter placeholders;
    private Reading[] pending = new Reading[16];
    private int next,
        end;
    private long levels,
        negativeLevels;
    private double negativeSum;
    private long records;
    private int? fileNumber;
    private string? firstPlace;
    private bool ended,
        hasRowTime;

    protected ReadingSource(InputFile file, string format)
    {
        File = file;
        ReadCounts = new FileReadCounts(file.Name, format);
        missing = [.. file.Context.Options.Missing];
        if (file.Context.Options.TextOnly)
        {
            // A batch may be too small to show its scale, so it is taken to be in dBm.
            negativeLevels = 1;
            negativeSum = 2 * DbmScaleMeanBelow;
        }
    }

    public FileReadCounts ReadCounts { get; }

    /// <summary>The readings that have been parsed and not yet taken.</summary>
    public ReadOnlySpan<Reading> Pending => pending.AsSpan(next, end - next);

    /// <summary>The receivers that a frames table has columns for; none for other input.</summary>
    public virtual IReadOnlyList<int> TableReceivers => [];

    /// <summary>All its readings so far are one receiver's, in the order in which that heard them.</summary>
    public virtual bool IsOneSniffer => false;

    /// <summary>It can be read ahead without waiting.</summary>
    public bool IsFile => File.CanReopen;

    /// <summary>Opens the file that continues this one, if it is a part of a rotated capture.</summary>
    public Func<ReadingSource>? OpenNext { get; set; }

    /// <summary>Its caller can use <see cref="Reading.Row"/>.</summary>
    public bool MayEmitRows { get; set; }

    /// <summary>Its scale is known, so no level needs to be held back, and <see cref="EmitRow"/> may be used.</summary>
    protected bool EmitsRows => MayEmitRows && levels >= LevelsToDetectScale;

    protected InputFile File { get; }
    protected InputContext Context => File.Context;
    protected InjectedFrameCheck OwnCard { get; } = new();

    /// <summary>Where the reader is, such as "line 812".</summary>
    protected abstract string Place { get; }

    /// <summary>The number of the record that is being read: a packet's, or the line's in a text.</summary>
    protected virtual long RecordNumber => records;

    protected RecordPlace Record => new(fileNumber ??= Context.NumberOfFile(File.Name), (uint)RecordNumber);

    /// <summary>
    /// Parses until at least <paramref name="count"/> readings are pending, or the input ends. Returns whether any is.
    /// </summary>
    public bool Fill(int count = 1)
    {
        if (next == end || (count > 1 && next > 0))
        {
            Pending.CopyTo(pending);
            end -= next;
            next = 0;
        }
        try
        {
            while (!ended && (end - next < count || (levels is > 0 and < LevelsToDetectScale && negativeLevels == 0)))
            {
                records++;
                ended = !ReadRecord();
            }
        }
        catch (Exception problem) when (problem is InvalidDataException or IOException)
        {
            throw new DoppelException($"{MessageText.Printable(File.Name)}, {Place}: {problem.Message}", problem);
        }
        return next < end;
    }

    public void Consume(int count)
    {
        ReadCounts.Readings += Reading.CountLevels(Pending[..count]);
        next += count;
    }

    public virtual void Dispose() => File.Bytes.Dispose();

    /// <summary>Parses one record and emits its readings, if it has any. Returns false at the end.</summary>
    protected abstract bool ReadRecord();

    /// <summary>
    /// Emits a level that the format marks as valid, whatever its scale, unless the user has declared it a placeholder.
    /// Returns false for such a one.
    /// </summary>
    protected bool EmitAsIs(in Reading reading)
    {
        if (SkipsIgnored(reading.Receiver))
        {
            return true;
        }
        if (IsDeclaredMissing(reading.RssDbm))
        {
            Skip(SkipReason.ImpossibleLevel);
            return false;
        }
        NoteUsable(reading.Receiver, reading.RssDbm);
        Append(reading);
        return true;
    }

    /// <summary>Whether a frame with no usable level should be emitted all the same, for its number and its clock.</summary>
    protected bool WantsWithoutLevel(in FrameFacts facts) => Context.KeepsFramesWithoutLevel && facts.IsNumberedManagement;

    /// <summary>For a frame that <see cref="WantsWithoutLevel"/>. It leaves its receiver's count of zeros as it is.</summary>
    protected void EmitWithoutLevel(in Reading reading)
    {
        if (!Context.LeavesOut(reading.Receiver))
        {
            Append(reading with { RssDbm = float.NaN });
        }
    }

    /// <summary>Emits a level unless it is impossible on the file's scale. Returns false for such a one.</summary>
    protected bool Emit(in Reading reading)
    {
        if (SkipsIgnored(reading.Receiver))
        {
            return true;
        }
        var level = reading.RssDbm;
        if (IsImpossible(level))
        {
            SkipImpossible(reading);
            return false;
        }
        firstPlace ??= Place;
        if (level < DbmScaleMeanBelow && negativeLevels == 0 && levels is > 0 and < LevelsToDetectScale)
        {
            DropHeldLevels();
        }
        levels++;
        NoteUsable(reading.Receiver, level);
        Append(reading);
        return true;
    }

    /// <summary>The same as <see cref="Emit"/> for each level of a whole frame. Returns whether any was not impossible.</summary>
    protected bool EmitRow(in Reading frame, Span<Level> row)
    {
        var kept = 0;
        var isAnyIgnored = false;
        foreach (var level in row)
        {
            if (SkipsIgnored(level.Receiver))
            {
                isAnyIgnored = true;
            }
            else if (IsImpossible(level.RssDbm))
            {
                SkipImpossible(frame with { Receiver = level.Receiver, RssDbm = level.RssDbm });
            }
            else
            {
                levels++;
                NoteUsable(level.Receiver, level.RssDbm);
                row[kept++] = new Level(level.Receiver, level.RssDbm);
            }
        }
        if (kept > 0)
        {
            Append(frame with { Receiver = row[0].Receiver, RssDbm = row[0].RssDbm, Row = row[..kept].ToArray() });
        }
        return kept > 0 || isAnyIgnored;
    }

    protected void Skip(SkipReason reason, long count = 1, string? place = null)
    {
        ref var entry = ref CollectionsMarshal.GetValueRefOrAddDefault(ReadCounts.Skipped, reason, out var known);
        entry = (entry.Count + count, known ? entry.FirstPlace : place ?? Place);
    }

    /// <summary>
    /// For formats that a spreadsheet may have saved. Its day numbers for the years 2000 to 2099 also pass for seconds.
    /// </summary>
    protected void NoteRowTime(long timeNanos)
    {
        var mayBeDays = timeNanos is > 36_526 * UnixTime.Second and < 73_051 * UnixTime.Second;
        if (!hasRowTime && mayBeDays && timeNanos % UnixTime.Millisecond != 0)
        {
            Notice("its times were read as seconds; if they are a spreadsheet's day numbers, save them as ISO 8601 dates");
        }
        hasRowTime = true;
    }

    /// <summary>For text formats, at their end.</summary>
    protected void NoteAssumptions(LineReader lines, TimeParser times)
    {
        if (lines.AssumedWindows1252)
        {
            Notice("text that is not Unicode was read as Windows-1252; name another code page with --encoding");
        }
        if (times.AssumedUtc)
        {
            Notice("times without a zone were read as UTC");
        }
    }

    /// <summary>For formats that hold Wi-Fi frames, at their end.</summary>
    protected void NoteOwnCard()
    {
        if (OwnCard.Notice() is { } text)
        {
            Notice(text);
        }
    }

    protected void Notice(string text) => Context.Log.Notice($"{MessageText.Printable(File.Name)}: {text}");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsImpossible(float level) =>
        placeholders.Rejects(level) || IsDeclaredMissing(level) || (level >= 0 && negativeSum < DbmScaleMeanBelow * negativeLevels);

    private void SkipImpossible(in Reading reading)
    {
        Skip(SkipReason.ImpossibleLevel);
        Context.CountZero(reading);
    }

    private bool IsDeclaredMissing(float level) => missing.Length > 0 && missing.AsSpan().Contains(level);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool SkipsIgnored(int receiver)
    {
        var isIgnored = Context.LeavesOut(receiver);
        if (isIgnored)
        {
            Skip(SkipReason.IgnoredReceiver);
        }
        return isIgnored;
    }

    /// <summary>The levels that were held back until the scale was known have turned out to be impossible.</summary>
    private void DropHeldLevels()
    {
        var held = Pending.ToArray();
        end = next;
        Skip(SkipReason.ImpossibleLevel, Reading.CountLevels(held), firstPlace);
        foreach (var reading in held)
        {
            Context.CountZero(reading);
            if (WantsWithoutLevel(reading.Facts))
            {
                EmitWithoutLevel(reading);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Append(in Reading reading)
    {
        if (end == pending.Length)
        {
            Array.Resize(ref pending, 2 * end);
        }
        pending[end++] = reading;
        if (Context.RecordFiles is not null && reading.Record.Number == 0)
        {
            pending[end - 1].Record = Record;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void NoteUsable(int receiver, float level)
    {
        if (Context.Zeros.Count > 0)
        {
            Context.Zeros.Remove(receiver);
        }
        if (level < 0)
        {
            negativeLevels++;
            negativeSum += level;
        }
    }
}
