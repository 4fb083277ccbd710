using System.IO.Compression;
using System.Security;

namespace Doppel.Tests.Support;

/// <summary>Builds small workbooks by hand.</summary>
internal static class Workbooks
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
        Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    /// <summary>Rows are separated by bars and cells by commas. A number after <c>@</c> is formatted as a date.</summary>
    public static byte[] Of(params (string Name, string Rows)[] sheets) =>
        WithXml(
            [.. sheets.Select(sheet => (sheet.Name, string.Concat(sheet.Rows.Split('|').Select(Row))))],
            CompressionLevel.NoCompression
        );

    public static byte[] WithXml((string Name, string Rows)[] sheets, CompressionLevel level)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                var entry = zip.CreateEntry(name, level);
                entry.LastWriteTime = new DateTimeOffset(2023, 11, 14, 0, 0, 0, TimeSpan.Zero);
                using var writer = new StreamWriter(entry.Open());
                writer.Write(xml);
            }
            var listed = sheets.Select((sheet, n) => $"<sheet name='{sheet.Name}' sheetId='{n + 1}' r:id='s{n}'/>");
            var related = sheets.Select(
                (_, n) => $"<Relationship Id='s{n}' Type='{Relations}/worksheet' Target='worksheets/sheet{n}.xml'/>"
            );
            Add(
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><sheets>{string.Concat(listed)}</sheets></workbook>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                $"<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>{string.Concat(related)}"
                    + $"<Relationship Id='t' Type='{Relations}/styles' Target='styles.xml'/></Relationships>"
            );
            Add(
                "xl/styles.xml",
                $"<styleSheet xmlns='{Main}'><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/></cellXfs></styleSheet>"
            );
            foreach (var (n, sheet) in sheets.Index())
            {
                Add($"xl/worksheets/sheet{n}.xml", $"<worksheet xmlns='{Main}'><sheetData>{sheet.Rows}</sheetData></worksheet>");
            }
        }
        return bytes.ToArray();
    }

    private static string Row(string cells) => $"<row>{string.Concat(cells.Split(',').Select(Cell))}</row>";

    private static string Cell(string text)
    {
        if (text.StartsWith('@'))
        {
            return $"<c s='1'><v>{text[1..]}</v></c>";
        }
        return double.TryParse(text, out _)
            ? $"<c><v>{text}</v></c>"
            : $"<c t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>";
    }
}
