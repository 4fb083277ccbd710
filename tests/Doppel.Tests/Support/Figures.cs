namespace Doppel.Tests.Support;

/// <summary>Hands figures to <c>bench/run trials</c>, which runs the tests that have <see cref="FiguresAttribute"/>.</summary>
internal static class Figures
{
    private static readonly Lock Writing = new();

    /// <summary>Adds a row to one of the manual's tables.</summary>
    public static void Report(string table, string trial, string result)
    {
        TestContext.Current.SendDiagnosticMessage($"{trial}: {result}");
        if (Environment.GetEnvironmentVariable("DOPPEL_FIGURES") is { } path)
        {
            lock (Writing)
            {
                File.AppendAllText(path, $"{table}\t{trial}\t{result}\n");
            }
        }
    }
}
