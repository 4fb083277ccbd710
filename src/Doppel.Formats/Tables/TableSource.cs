using System.Runtime.CompilerServices;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>Reads a frames table, with a column for each receiver, or a readings table, with a row for each reading.</summary>
internal class TableSource : ReadingSource
{
    private const int SampleRows = 50;

    private readonly LineReader lines;
    private readonly FrameFactsReader factsReader;
    private readonly Func<ColumnRole, ReadOnlySpan<char>> cellOf;
    private TimeParser times = new();
    private int[] receivers = [];
    private Level[] rowLevels = [];

    /// <summary>Each receiver has one column, and none has a channel of its own.</summary>
    private bool hasPlainColumns;

    private AirodumpKeys? airodumpKeys;
    private long rows;

    protected TableSource(InputFile file, LineReader lines, TableStart start)
        : base(file, "table")
    {
        this.lines = lines;
        Row = new Row(start.Separator);
        var titles = 0;
        for (var n = 0; n < start.LinesBeforeData && lines.TryRead(out var line); n++)
        {
            titles += line.Trim(",;\t ").IsEmpty ? 0 : 1;
        }
        if (titles > (Context.Options.Columns is null ? 1 : 0))
        {
            Notice($"the data starts at line {lines.Number + 1}; the lines above it were read as titles");
        }
        Layout = UseHeader(start.Names);
        factsReader = new FrameFactsReader(problem => Notice($"{Place}: {problem}"));
        cellOf = role => Row[Layout[role]];
    }

    public override IReadOnlyList<int> TableReceivers => receivers;

    protected Row Row { get; }
    protected TableLayout Layout { get; private set; }
    protected override string Place => $"line {lines.Number}";

    protected override long RecordNumber => lines.Number;

    public static ReadingSource Open(InputFile file, LineReader lines) =>
        HeaderFinder.Find(lines, file.Context.Options) switch
        {
            var start when TsharkSource.Recognises(start.Names) => new TsharkSource(file, lines, start),
            var start when WiresharkListSource.Recognises(start.Names) => new WiresharkListSource(file, lines, start),
            var start => new TableSource(file, lines, start),
        };

    protected sealed override bool ReadRecord()
    {
        if (!Row.TryRead(lines))
        {
            NoteAssumptions(lines, times);
            NoteOwnCard();
            return rows > 0 ? false : throw new InvalidDataException("the table has a header but no rows");
        }
        if (Row.FilledCount == 0 || Row[0] is "```")
        {
            return true;
        }
        if (!TryTime(out var time))
        {
            ReadOtherRow();
            return true;
        }
        rows++;
        NoteRowTime(time);
        CheckWidth();
        ReadRow(time);
        return true;
    }

    protected virtual void ReadRow(long timeNanos)
    {
        var facts = Layout.HasFacts ? factsReader.Read(cellOf) : default;
        var identity = Context.Identities.Of(Required(ColumnRole.Identity));
        var reading = new Reading(timeNanos, identity, 0, 0)
        {
            Channel = Context.Labels.OrNull(Numbers.Label(Row[Layout[ColumnRole.Channel]])),
            Facts = facts,
            Device = Layout.DescribesDevices ? factsReader.ReadDevice(cellOf, facts, identity) : null,
            Content = facts.Type == FrameType.Management ? factsReader.ReadContent(cellOf) : null,
            Position = Context.Labels.OrNull(Numbers.Label(Row[Layout[ColumnRole.Position]])),
            Key = airodumpKeys?.Next(identity, timeNanos) ?? ReadKey(facts),
        };
        if (receivers.Length == 0)
        {
            reading.Receiver = Receiver(
                Layout[ColumnRole.Receiver] < 0 ? File.Receiver : Required(ColumnRole.Receiver),
                Antenna(Row[Layout[ColumnRole.Antenna]])
            );
            EmitReading(reading);
            return;
        }
        var heard = false;
        var isUsable = false;
        if (EmitsRows && hasPlainColumns)
        {
            var row = ReadLevels();
            heard = !row.IsEmpty;
            isUsable = EmitRow(reading, row);
            reading.Receiver = receivers[^1];
        }
        else
        {
            for (var n = 0; n < receivers.Length; n++)
            {
                var column = Layout.ReceiverColumns[n];
                var ownChannel = Context.Labels.OrNull(Numbers.Label(Row[Layout.OwnChannelOf(column)]));
                reading.Receiver = receivers[n];
                heard |= EmitLevel(reading with { Channel = ownChannel ?? reading.Channel }, column, ref isUsable);
            }
        }
        EndRow(reading, heard, isUsable);
    }

    /// <summary>Emits a readings table's row, with the level in it.</summary>
    protected void EmitReading(in Reading reading)
    {
        var isUsable = false;
        var heard = EmitLevel(reading, Layout[ColumnRole.Rssi], ref isUsable);
        EndRow(reading, heard, isUsable);
    }

    protected int Receiver(ReadOnlySpan<char> name, int? antenna) =>
        Context.Receivers.IndexOf(antenna is null ? name : ReceiverSet.NameOf(name.ToString(), antenna));

    protected int? Antenna(ReadOnlySpan<char> cell) =>
        cell.IsEmpty ? null
        : Numbers.TryInteger(cell, out var antenna) ? antenna
        : throw BadCell(cell, Layout[ColumnRole.Antenna], "an antenna's number");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected float Level(ReadOnlySpan<char> cell, int column) =>
        Numbers.TryLevel(cell, out var level) ? level : throw BadCell(cell, column, "a number");

    private void EndRow(in Reading reading, bool heard, bool isUsable)
    {
        if (!heard)
        {
            Skip(SkipReason.NoLevel);
        }
        if (!isUsable && WantsWithoutLevel(reading.Facts))
        {
            EmitWithoutLevel(reading);
        }
    }

    private FrameKey ReadKey(in FrameFacts facts)
    {
        var name = Numbers.Label(Row[Layout.KeyColumn]);
        if (receivers.Length > 0)
        {
            return InputContext.NextWholeFrame(name.IsEmpty ? null : name.ToString());
        }
        if (name.IsEmpty)
        {
            return Layout[ColumnRole.Retry] < 0 ? default : FrameKeyText.UnnamedKey(facts);
        }
        var mayBeConverted = Layout[ColumnRole.Frame] >= 0 && Layout[ColumnRole.Retry] >= 0;
        var captured = mayBeConverted ? FrameKeyText.CapturedKey(name, facts) : null;
        return captured ?? FrameKey.Named(Context.Labels.Of(name));
    }

    /// <summary>
    /// Returns whether the cell holds a number, and sets <paramref name="isUsable"/> if that is a possible level.
    /// </summary>
    private bool EmitLevel(in Reading reading, int column, ref bool isUsable)
    {
        var level = LevelIn(column);
        if (float.IsNaN(level))
        {
            return false;
        }
        isUsable |= Emit(reading with { RssDbm = level });
        return true;
    }

    /// <summary>The numbers in a frames table's row, valid until the next call.</summary>
    private Span<Level> ReadLevels()
    {
        var count = 0;
        for (var n = 0; n < receivers.Length; n++)
        {
            var level = LevelIn(Layout.ReceiverColumns[n]);
            rowLevels[count] = new Level(receivers[n], level);
            count += float.IsNaN(level) ? 0 : 1;
        }
        return rowLevels.AsSpan(0, count);
    }

    /// <summary>NaN where there is none. In a frames table, a word for none is counted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float LevelIn(int column)
    {
        var cell = Row[column];
        var level = Level(cell, column);
        if (float.IsNaN(level) && !cell.IsEmpty && receivers.Length > 0)
        {
            Skip(SkipReason.ImpossibleLevel);
        }
        return level;
    }

    private bool TryTime(out long nanos) =>
        times.TryParse(Row[Layout[ColumnRole.Time]], out nanos)
        || (Layout[ColumnRole.Date] >= 0 && times.TryParse($"{DateCell()} {Row[Layout[ColumnRole.Time]]}", out nanos));

    /// <summary>A spreadsheet holds a date as that day's midnight, which is left out here.</summary>
    private ReadOnlySpan<char> DateCell()
    {
        var date = Row[Layout[ColumnRole.Date]];
        var at = date.LastIndexOfAny(' ', 'T');
        return at > 0 && date[at..].Contains(':') && !date[(at + 1)..].ContainsAnyExcept("0:.") ? date[..at] : date;
    }

    /// <summary>
    /// A row without a time may be a comment, a row of units, or the header of a further file that was joined on.
    /// </summary>
    private void ReadOtherRow()
    {
        var cells = Row.ToArray();
        if (HeaderFinder.IsHeader(cells))
        {
            Layout = Context.Options.Columns is null ? UseHeader(cells) : Layout;
        }
        else if (rows == 0 && !cells.Any(cell => cell.AsSpan().ContainsAnyInRange('0', '9')))
        {
            Notice($"line {lines.Number} holds no number, and was read as part of the header");
        }
        else if (
            !cells[0].StartsWith('#')
            || cells[0].Length > 1 && char.IsUpper(cells[0][1]) && cells.Length >= Layout.Names.Length
        )
        {
            throw BadCell(Required(ColumnRole.Time), Layout[ColumnRole.Time], $"a time; {TimeParser.Help}");
        }
    }

    private void CheckWidth()
    {
        var needed = Layout.Names.Length;
        var named = Context.Options.Columns is not null;
        if (
            Row.Count != needed
            && (Row.Count <= Array.FindLastIndex(Layout.Names, name => name.Length > 0) || (!named && Row.FilledCount > needed))
        )
        {
            throw new InvalidDataException(
                $"the row has {MessageText.Count(Row.Count, "cell")} where {(named ? "--columns names" : "the header has")} {needed}"
                    + (Row.Count > needed && Row.Separator == ',' ? "; put quotes around a cell that holds a comma" : "")
            );
        }
    }

    private ReadOnlySpan<char> Required(ColumnRole role) =>
        Row[Layout[role]].IsEmpty
            ? throw new InvalidDataException($"column {MessageText.Printable(Layout.Names[Layout[role]])} is empty")
            : Row[Layout[role]];

    private InvalidDataException BadCell(ReadOnlySpan<char> cell, int column, string expected) =>
        new($"{MessageText.Quote(cell)} in column {MessageText.Printable(Layout.Names[column])} is not {expected}");

    private static string[][] Sample(int rows, char separator, LineReader lines) =>
        [
            .. Enumerable
                .Range(0, rows)
                .Select(offset => lines.Peek(offset, wait: offset < 2))
                .TakeWhile(line => line is not null)
                .Select(line => Row.Cells(line!, separator))
                .TakeWhile(cells => !HeaderFinder.IsHeader(cells))
                .Where(cells => cells.Any(cell => cell.AsSpan().ContainsAnyInRange('0', '9')) && !cells[0].StartsWith('#')),
        ];

    private long InferTimeUnit(TableLayout layout, string[][] firstRows)
    {
        string Cell(string[] row, ColumnRole role) => row.ElementAtOrDefault(layout[role]) ?? "";
        // A batch has too few rows to infer the unit, and the next batch might give another.
        if (
            layout[ColumnRole.Rssi] < 0
            || layout[ColumnRole.Receiver] < 0
            || Context.Options.TextOnly
            || !firstRows.All(row => long.TryParse(Cell(row, ColumnRole.Time), out _))
        )
        {
            return UnixTime.Second;
        }
        var rows = Sample(TimeUnit.SampleRows, Row.Separator, lines);
        if (
            TimeUnit.Infer(
                rows.Select(row => (Cell(row, ColumnRole.Time), Cell(row, ColumnRole.Identity), Cell(row, ColumnRole.Receiver)))
            )
            is not { } unit
        )
        {
            return UnixTime.Second;
        }
        Notice(
            $"from the pace of its frames, the unit of its times is taken to be {(unit == UnixTime.Millisecond ? "milliseconds" : "microseconds")}; "
                + "to say so or otherwise, call the column time_ms, time_us or time_s"
        );
        return unit;
    }

    private TableLayout UseHeader(string[] names)
    {
        if (names is ["identity", "time", "score"] or ["identity", "time", "score", "decision"] && rows == 0)
        {
            throw new UnrecognisedInputException("it holds Doppel's own scores, not levels");
        }
        var sample = Sample(SampleRows, Row.Separator, lines);
        var layout = new TableLayout(names, sample);
        times = new TimeParser(
            Context.Options.TimeFormat,
            layout.SmallTimeUnitNanos ?? InferTimeUnit(layout, sample),
            File.FindDayOrder
        );
        receivers = [.. layout.ReceiverColumns.Select(column => Context.Receivers.IndexOf(names[column]))];
        rowLevels = new Level[receivers.Length];
        hasPlainColumns =
            new HashSet<int>(receivers).Count == receivers.Length && layout.ReceiverColumns.TrueForAll(column => layout.OwnChannelOf(column) < 0);
        airodumpKeys = layout[ColumnRole.Receiver] < 0 && layout.KeyColumn < 0 ? AirodumpKeys.ForHeader(names) : null;
        ReadCounts.Format = receivers.Length > 0 ? "frames table" : "readings table";
        if (layout.TextColumns.Count > 0)
        {
            Notice(
                $"columns that hold no levels are no receivers, and were left out: {MessageText.List(layout.TextColumns.Select(column => names[column]))}"
            );
        }
        if (
            receivers.Length == 0
            && layout[ColumnRole.Receiver] < 0
            && Context.Options.Receiver is null
            && !TsharkSource.Recognises(names)
        )
        {
            Context.Log.Notice(
                Context.Options.TextOnly
                    ? throw new InvalidDataException(
                        "no column names the receiver; add one, or name it with ?receiver= or in the topic doppel/readings/NAME"
                    )
                    : "a table without a receiver column takes its file's name as the receiver; if a column names it, say which with --columns"
            );
        }
        return layout;
    }
}
