using Doppel.Formats.Text;

namespace Doppel.Formats.Tables;

/// <summary>
/// Reads a table that people keep by hand, such as a list of devices: a header below any titles, and a row for each thing.
/// </summary>
internal static class HeadedTableReader
{
    public const int MostRows = 100_000;

    private const int LinesSearched = 40,
        MostFaultsTold = 20;

    /// <param name="stream">Text in any encoding that tables may have.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="columns">For each column, its spellings in lower case without punctuation, its own name first.</param>
    /// <param name="required">How many of the first columns it must have.</param>
    /// <param name="read">
    /// Takes a row's cells in the order of the columns, empty where the table lacks one, and throws
    /// <see cref="InvalidDataException"/> with the cause.
    /// </param>
    /// <param name="notice">Is told what was left out or assumed.</param>
    public static void Read(
        Stream stream,
        string name,
        string[][] columns,
        int required,
        Action<string[]> read,
        Action<string> notice
    )
    {
        using var bytes = new ByteSource(stream);
        var lines = new LineReader(bytes);
        List<string> faults = [];
        try
        {
            var (row, header, places) = FindHeader(lines, columns, required);
            var rows = 0;
            while (row.TryRead(lines))
            {
                if (row.FilledCount == 0 || (row[0] is ['#', ..] && row.FilledCount == 1) || row.ToArray().SequenceEqual(header))
                {
                    continue;
                }
                if (++rows > MostRows)
                {
                    throw new InvalidDataException($"the table has more than {MostRows:N0} rows");
                }
                if (FaultOf(row, header.Length, places, read) is { } fault)
                {
                    faults.Add($"line {lines.Number}: {fault}");
                }
            }
            if (faults.Count > 0)
            {
                var more =
                    faults.Count > MostFaultsTold
                        ? $"; and {MessageText.Count(faults.Count - MostFaultsTold, "more bad row")}"
                        : "";
                throw new DoppelException(
                    $"{MessageText.Printable(name)}, {string.Join("; ", faults.Take(MostFaultsTold))}{more}"
                );
            }
            if (rows == 0)
            {
                throw new InvalidDataException("the table has a header but no rows");
            }
            if (header.Where((cell, place) => cell.Length > 0 && !places.Contains(place)).ToArray() is { Length: > 0 } unused)
            {
                notice(
                    $"{MessageText.Printable(name)}: not used: {MessageText.Count(unused.Length, "column")}, {MessageText.List(unused)}"
                );
            }
            if (lines.AssumedWindows1252)
            {
                notice($"{MessageText.Printable(name)}: text that is not Unicode was read as Windows-1252");
            }
        }
        catch (InvalidDataException problem)
        {
            var place = lines.Number > 0 ? $", line {lines.Number}" : "";
            throw new DoppelException($"{MessageText.Printable(name)}{place}: {problem.Message}", problem);
        }
    }

    /// <summary>Reads a row, and returns why it was refused, if it was.</summary>
    private static string? FaultOf(Row row, int headerCells, int[] places, Action<string[]> read)
    {
        if (row.FilledCount > headerCells)
        {
            return $"the row has {row.FilledCount} cells where the header has {headerCells}";
        }
        try
        {
            read(Array.ConvertAll(places, place => Unmarked(row[place])));
            return null;
        }
        catch (InvalidDataException problem)
        {
            return problem.Message;
        }
    }

    private static string Unmarked(ReadOnlySpan<char> cell) =>
        (cell is ['\'', .. var rest] && SpreadsheetFormulas.NeedsApostrophe(rest) ? rest : cell).ToString();

    private static (Row Row, string[] Header, int[] Places) FindHeader(LineReader lines, string[][] columns, int required)
    {
        for (var offset = 0; offset < LinesSearched && lines.Peek(offset) is { } line; offset++)
        {
            foreach (var separator in ",;\t|")
            {
                var header = Row.Cells(line, separator);
                var plain = Array.ConvertAll(header, ColumnNames.Normalise);
                int PlaceOf(string[] spellings) =>
                    spellings.Select(each => Array.IndexOf(plain, each)).FirstOrDefault(place => place >= 0, -1);
                var places = Array.ConvertAll(columns, PlaceOf);
                if (!places.AsSpan(0, required).Contains(-1))
                {
                    while (lines.Number <= offset && lines.TryRead(out _)) { }
                    return (new Row(separator), header, places);
                }
            }
        }
        var wanted = string.Join(',', columns[..required].Select(spellings => spellings[0]));
        throw new InvalidDataException(lines.Peek(0) is null ? HeaderFinder.Empty : $"it has no header with {wanted}");
    }
}
