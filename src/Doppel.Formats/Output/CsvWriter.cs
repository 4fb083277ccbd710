using System.Buffers;
using System.Globalization;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>
/// Writes CSV in which text stays text: a cell that a spreadsheet would run as a formula gets an apostrophe in front.
/// </summary>
/// <param name="output">Where it goes.</param>
/// <param name="isForPeople">It is not read back, so characters that could steer a terminal are spelled out.</param>
internal sealed class CsvWriter(TextWriter output, bool isForPeople = false)
{
    /// <summary>Semicolons and tabs too, since some spreadsheets split on them.</summary>
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",\"\r\n;\t");

    private bool inRow;

    /// <summary>Writes a whole table to a file. <paramref name="cells"/> writes those of one row.</summary>
    public static void WriteFile<TRow>(string path, string[] header, IEnumerable<TRow> rows, Action<CsvWriter, TRow> cells) =>
        TextFile.Write(path, output =>
        {
            var csv = new CsvWriter(output);
            csv.Row(header);
            foreach (var row in rows)
            {
                cells(csv, row);
                csv.EndRow();
            }
        });

    public void Row(params IEnumerable<string> cells)
    {
        foreach (var cell in cells)
        {
            Text(cell);
        }
        EndRow();
    }

    public CsvWriter Text(string? text)
    {
        Raw([]);
        text = isForPeople && text is not null ? MessageText.Printable(text) : text;
        text = SpreadsheetFormulas.NeedsApostrophe(text) ? "'" + text : text;
        output.Write(
            text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text!.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text
        );
        return this;
    }

    /// <summary>The shortest form that reads back exactly; blank for NaN.</summary>
    public CsvWriter Number(float value)
    {
        Span<char> text = stackalloc char[32];
        var length = 0;
        if (float.IsInteger(value) && Math.Abs(value) < 1e9f)
        {
            ((int)value).TryFormat(text, out length, provider: CultureInfo.InvariantCulture);
        }
        else if (!float.IsNaN(value))
        {
            value.TryFormat(text, out length, provider: CultureInfo.InvariantCulture);
        }
        return Raw(text[..length]);
    }

    public CsvWriter Number(double? value, int decimals) =>
        Raw(value is { } known && !double.IsNaN(known) ? Math.Round(known, decimals).ToString(CultureInfo.InvariantCulture) : "");

    /// <summary>A cell for each of <see cref="FrameFactsText.TypeColumns"/>.</summary>
    public CsvWriter TypeAndRate(in FrameFacts facts) => Text(facts.Type.Name()).Optional(facts.RateMbps);

    /// <summary>A cell for each of <see cref="FrameFactsText.CountColumns"/>.</summary>
    public CsvWriter Counts(in FrameFacts facts)
    {
        var hasFlag = facts.IsRetry || (facts.Type != FrameType.Unknown && (facts.Subtype ?? facts.Sequence) is not null);
        return Text(FrameFactsText.SubtypeName(facts))
            .Optional(facts.Sequence)
            .Optional<int>(hasFlag ? Convert.ToInt32(facts.IsRetry) : null)
            .Optional(facts.ClockMicros);
    }

    /// <summary>A cell for each of <see cref="FrameFactsText.DeviceColumns"/>.</summary>
    public CsvWriter Device(DeviceDescription? device) => Text(device?.Network).Text(device?.Role?.Name());

    /// <summary>Unix seconds.</summary>
    public CsvWriter Time(long nanos)
    {
        Span<char> text = stackalloc char[24];
        return Raw(text[..UnixTime.FormatSeconds(nanos, text)]);
    }

    public void EndRow()
    {
        output.Write('\n');
        inRow = false;
    }

    private CsvWriter Optional<TNumber>(TNumber? value)
        where TNumber : struct, ISpanFormattable
    {
        Span<char> text = stackalloc char[32];
        var length = 0;
        value?.TryFormat(text, out length, default, CultureInfo.InvariantCulture);
        return Raw(text[..length]);
    }

    private CsvWriter Raw(ReadOnlySpan<char> text)
    {
        if (inRow)
        {
            output.Write(',');
        }
        output.Write(text);
        inRow = true;
        return this;
    }
}
