namespace Doppel.Formats.Output;

/// <summary>What a run found, and how far its silence can be trusted.</summary>
/// <param name="Headline">The alerts, and how much was judged.</param>
/// <param name="Protection">A row for each grade and cause.</param>
/// <param name="Remedy">What would protect the most identities better, if any need it.</param>
internal sealed record RunVerdict(string Headline, string[][] Protection, string? Remedy)
{
    public IEnumerable<string[]> Table => Protection.Prepend(["PROTECTION", "IDENTITIES", "WHY", "FOR EXAMPLE"]);

    public string? Advice => Remedy is null ? null : $"What would help most: {Remedy}";

    public void Write(TextWriter output)
    {
        output.WriteLine(Headline);
        if (Protection.Length > 0)
        {
            output.WriteLine();
            TextTable.Write(output, Table);
        }
        if (Advice is not null)
        {
            output.WriteLine($"\n{Advice}");
        }
    }
}
