using System.Runtime.InteropServices;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Sources;

/// <summary>
/// The base of every reader. A reader parses one record at a time and throws <see cref="InvalidDataException"/> with the cause;
/// this class adds the file and the place, screens out impossible levels, and keeps the account.
/// </summary>
internal abstract class ReadingSource : IDisposable
{
    /// <summary>Levels of zero and more are impossible in a file whose negative levels average below this.</summary>
    private const float ClearlyDbm = -30;

    /// <summary>A file that opens with this many levels and no negative one is on another scale.</summary>
    private const int LevelsToJudgeScale = 1024;

    private readonly List<Reading> pending = [];
    private readonly float[] missing;
    private int next;
    private long levels,
        negativeLevels;
    private double negativeSum;
    private string? firstPlace;
    private bool ended,
        hasRowTime;

    protected ReadingSource(InputFile file, string format)
    {
        File = file;
        Account = new FileAccount(file.Name, format);
        missing = [.. file.Context.Options.Missing];
        if (file.Context.Options.TextOnly)
        {
            // A batch may be too small to show its scale, so it is taken to be in dBm.
            negativeLevels = 1;
            negativeSum = 2 * ClearlyDbm;
        }
    }

    public FileAccount Account { get; }

    /// <summary>The readings that have been parsed and not yet taken.</summary>
    public ReadOnlySpan<Reading> Pending => CollectionsMarshal.AsSpan(pending)[next..];

    /// <summary>The receivers that a frames table has columns for; none for other input.</summary>
    public virtual IReadOnlyList<int> TableReceivers => [];

    /// <summary>All its readings so far are one receiver's, in the order in which that heard them.</summary>
    public virtual bool IsOneSniffer => false;

    /// <summary>It can be read ahead without waiting.</summary>
    public bool IsFile => File.CanReopen;

    protected InputFile File { get; }
    protected InputContext Context => File.Context;

    /// <summary>Where the reader is, such as "line 812".</summary>
    protected abstract string Place { get; }

    /// <summary>
    /// Parses until at least <paramref name="count"/> readings are pending, or the input ends. Returns whether any is.
    /// </summary>
    public bool Fill(int count = 1)
    {
        if (next == pending.Count || (count > 1 && next > 0))
        {
            pending.RemoveRange(0, next);
            next = 0;
        }
        try
        {
            while (!ended && (pending.Count - next < count || (levels is > 0 and < LevelsToJudgeScale && negativeLevels == 0)))
            {
                ended = !ReadRecord();
            }
        }
        catch (Exception problem) when (problem is InvalidDataException or IOException)
        {
            throw new DoppelException($"{Words.Printable(File.Name)}, {Place}: {problem.Message}", problem);
        }
        return next < pending.Count;
    }

    public void Consume(int count)
    {
        next = next + count;
        Account.Readings = Account.Readings + count;
    }

    public virtual void Dispose() => File.Bytes.Dispose();

    /// <summary>Parses one record and emits its readings, if it has any. Returns false at the end.</summary>
    protected abstract bool ReadRecord();

    /// <summary>
    /// Emits a level that the format vouches for, whatever its scale, unless the user has declared it a placeholder.
    /// </summary>
    protected void EmitAsIs(in Reading reading)
    {
        if (missing.AsSpan().Contains(reading.RssDbm))
        {
            Skip(SkipReason.ImpossibleLevel);
            return;
        }
        NoteNegative(reading.RssDbm);
        Pend(reading);
    }

    protected void Emit(in Reading reading)
    {
        var level = reading.RssDbm;
        if (
            Decibels.IsPlaceholder(level)
            || missing.AsSpan().Contains(level)
            || (level >= 0 && negativeSum < ClearlyDbm * negativeLevels)
        )
        {
            Skip(SkipReason.ImpossibleLevel);
            Context.CountZero(reading);
            return;
        }
        firstPlace ??= Place;
        if (level < ClearlyDbm && negativeLevels == 0 && levels is > 0 and < LevelsToJudgeScale)
        {
            // The levels held back until the scale was known turn out to be impossible.
            Skip(SkipReason.ImpossibleLevel, pending.Count, firstPlace);
            pending.ForEach(held => Context.CountZero(held));
            pending.Clear();
        }
        levels++;
        NoteNegative(level);
        Pend(reading);
    }

    protected void Skip(SkipReason reason, long count = 1, string? place = null)
    {
        ref var entry = ref CollectionsMarshal.GetValueRefOrAddDefault(Account.Skipped, reason, out var known);
        entry = (entry.Count + count, known ? entry.FirstPlace : place ?? Place);
    }

    /// <summary>For formats that a spreadsheet may have saved. Its day numbers for the years 2000 to 2099 also pass for seconds.</summary>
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

    protected void Notice(string text) => Context.Log.Notice($"{Words.Printable(File.Name)}: {text}");

    private void Pend(in Reading reading)
    {
        pending.Add(reading);
        if (Context.Zeros.Count > 0)
        {
            Context.Zeros.Remove(reading.Receiver);
        }
    }

    private void NoteNegative(float level)
    {
        if (level < 0)
        {
            negativeLevels++;
            negativeSum += level;
        }
    }
}
