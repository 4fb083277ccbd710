using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>Reads a frames table, with a column for each receiver, or a readings table, with a row for each reading.</summary>
internal class TableSource : ReadingSource
{
    private const int SampleRows = 50;

    private readonly LineReader lines;
    private TimeParser times = new();
    private int[] receivers = [];
    private long rows;
    private bool hasNoticedManner;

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
        Layout = Adopt(start.Names);
    }

    public override IReadOnlyList<int> TableReceivers => receivers;

    protected Row Row { get; }
    protected TableLayout Layout { get; private set; }
    protected override string Place => $"line {lines.Number}";

    public static ReadingSource Open(InputFile file, LineReader lines) =>
        HeaderFinder.Find(lines, file.Context.Options) is var start && TsharkSource.Recognises(start.Names)
            ? new TsharkSource(file, lines, start)
            : new TableSource(file, lines, start);

    protected sealed override bool ReadRecord()
    {
        if (!Row.TryRead(lines))
        {
            NoteAssumptions(lines, times);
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
        var name = Numbers.Label(Row[Layout[Role.Frame]]);
        var reading = new Reading(timeNanos, Context.Identities.Of(Required(Role.Identity)), 0, 0)
        {
            Channel = Context.Labels.OrNull(Numbers.Label(Row[Layout[Role.Channel]])),
            Manner = ReadManner(),
            Position = Context.Labels.OrNull(Numbers.Label(Row[Layout[Role.Position]])),
            Key =
                receivers.Length > 0 ? InputContext.NextWholeFrame(name.IsEmpty ? null : name.ToString())
                : name.IsEmpty ? default
                : FrameKey.Named(Context.Labels.Of(name)),
        };
        var heard = false;
        if (receivers.Length == 0)
        {
            heard = EmitLevel(
                reading with
                {
                    Receiver = Receiver(
                        Layout[Role.Receiver] < 0 ? File.Receiver : Required(Role.Receiver),
                        Antenna(Row[Layout[Role.Antenna]])
                    ),
                },
                Layout[Role.Rssi]
            );
        }
        for (var n = 0; n < receivers.Length; n++)
        {
            var column = Layout.ReceiverColumns[n];
            var own = Row[Layout.OwnChannelOf(column)];
            reading.Receiver = receivers[n];
            heard |= own.IsEmpty
                ? EmitLevel(reading, column)
                : EmitLevel(reading with { Channel = Context.Labels.OrNull(Numbers.Label(own)) }, column);
        }
        if (!heard)
        {
            Skip(SkipReason.NoLevel);
        }
    }

    protected int Receiver(ReadOnlySpan<char> name, int? antenna) =>
        Context.Receivers.IndexOf(antenna is null ? name : ReceiverSet.NameOf(name.ToString(), antenna));

    protected int? Antenna(ReadOnlySpan<char> cell) =>
        cell.IsEmpty ? null
        : Numbers.TryWhole(cell, out var antenna) ? antenna
        : throw BadCell(cell, Layout[Role.Antenna], "an antenna's number");

    protected float Level(ReadOnlySpan<char> cell, int column) =>
        Numbers.TryLevel(cell, out var level) ? level : throw BadCell(cell, column, "a number");

    private Manner ReadManner()
    {
        var manner = Manners.Read(Row[Layout[Role.Type]], Row[Layout[Role.Rate]], out var problem);
        if (problem is not null && !hasNoticedManner)
        {
            hasNoticedManner = true;
            Notice($"line {lines.Number}: {problem}");
        }
        return manner;
    }

    private bool EmitLevel(in Reading reading, int column)
    {
        var level = Level(Row[column], column);
        if (!float.IsNaN(level))
        {
            Emit(reading with { RssDbm = level });
        }
        else if (!Row[column].IsEmpty && receivers.Length > 0)
        {
            Skip(SkipReason.ImpossibleLevel);
        }
        return !float.IsNaN(level);
    }

    private bool TryTime(out long nanos) =>
        times.TryParse(Row[Layout[Role.Time]], out nanos)
        || (Layout[Role.Date] >= 0 && times.TryParse($"{Row[Layout[Role.Date]]} {Row[Layout[Role.Time]]}", out nanos));

    /// <summary>
    /// A row without a time may be a comment, a row of units, or the header of a further file that was joined on.
    /// </summary>
    private void ReadOtherRow()
    {
        var cells = Row.ToArray();
        if (HeaderFinder.IsHeader(cells))
        {
            Layout = Context.Options.Columns is null ? Adopt(cells) : Layout;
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
            throw BadCell(Required(Role.Time), Layout[Role.Time], $"a time; {TimeParser.Help}");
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
                $"the row has {Words.Count(Row.Count, "cell")} where {(named ? "--columns names" : "the header has")} {needed}"
                    + (Row.Count > needed && Row.Separator == ',' ? "; put quotes around a cell that holds a comma" : "")
            );
        }
    }

    private ReadOnlySpan<char> Required(Role role) =>
        Row[Layout[role]].IsEmpty
            ? throw new InvalidDataException($"column {Words.Printable(Layout.Names[Layout[role]])} is empty")
            : Row[Layout[role]];

    private InvalidDataException BadCell(ReadOnlySpan<char> cell, int column, string expected) =>
        new($"{Words.Quote(cell)} in column {Words.Printable(Layout.Names[column])} is not {expected}");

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

    private long UnitFromPace(TableLayout layout, string[][] firstRows)
    {
        string Cell(string[] row, Role role) => row.ElementAtOrDefault(layout[role]) ?? "";
        // A batch is too little to go by, and the next one might be read otherwise.
        if (
            layout[Role.Rssi] < 0
            || layout[Role.Receiver] < 0
            || Context.Options.TextOnly
            || !firstRows.All(row => long.TryParse(Cell(row, Role.Time), out _))
        )
        {
            return UnixTime.Second;
        }
        var rows = Sample(TimeUnit.SampleRows, Row.Separator, lines);
        if (
            TimeUnit.FromPace(rows.Select(row => (Cell(row, Role.Time), Cell(row, Role.Identity), Cell(row, Role.Receiver))))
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

    private TableLayout Adopt(string[] names)
    {
        if (names is ["identity", "time", "score"] or ["identity", "time", "score", "decision"] && rows == 0)
        {
            throw new UnrecognisedInputException("it holds Doppel's own scores, not levels");
        }
        var sample = Sample(SampleRows, Row.Separator, lines);
        var layout = new TableLayout(names, sample);
        times = new TimeParser(
            Context.Options.TimeFormat,
            layout.SmallTimeUnitNanos ?? UnitFromPace(layout, sample),
            File.FindDayOrder
        );
        receivers = [.. layout.ReceiverColumns.Select(column => Context.Receivers.IndexOf(names[column]))];
        Account.Format = receivers.Length > 0 ? "frames table" : "readings table";
        if (layout.TextColumns.Count > 0)
        {
            Notice(
                $"columns that hold no levels are no receivers, and were left out: {Words.List(layout.TextColumns.Select(column => names[column]))}"
            );
        }
        if (
            receivers.Length == 0
            && layout[Role.Receiver] < 0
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
