using System.Diagnostics;

namespace Doppel.Bench;

/// <summary>A <c>doppel serve</c> on loopback, for the length of a benchmark.</summary>
internal sealed class Node : IDisposable
{
    private const string Token = "a-token-for-benchmarks";

    private readonly Process process;

    public Node(Bench bench, params string[] arguments)
        : this(bench, bench.Doppel, arguments) { }

    public Node(Bench bench, string doppel, IReadOnlyList<string> arguments, string? data = null)
    {
        var start = new ProcessStartInfo(
            doppel,
            ["serve", "--data", data ?? bench[Path.GetRandomFileName()], "--urls", "http://127.0.0.1:0", "--radio", "ble", .. arguments]
        )
        {
            RedirectStandardOutput = true,
        };
        start.Environment["DOPPEL_ADMIN_TOKEN"] = Token;
        process = Process.Start(start)!;
        var url = process.StandardOutput.ReadLine()?.Split(' ')[^1]
            ?? throw new InvalidOperationException("the server did not start");
        Http = new HttpClient { BaseAddress = new Uri(url), DefaultRequestHeaders = { Authorization = new("Bearer", Token) } };
    }

    public HttpClient Http { get; }

    public double CpuSeconds => Now().TotalProcessorTime.TotalSeconds;
    public double Megabytes => Now().WorkingSet64 / 1048576.0;
    public double PeakMegabytes => Now().PeakWorkingSet64 / 1048576.0;

    public static int FreePort()
    {
        using var probe = new System.Net.Sockets.TcpListener(System.Net.IPAddress.Loopback, 0);
        probe.Start();
        return ((System.Net.IPEndPoint)probe.LocalEndpoint).Port;
    }

    public double Metric(string name) =>
        double.Parse(
            Http.GetStringAsync("/metrics")
                .Result.Split('\n')
                .First(line => line.StartsWith(name, StringComparison.Ordinal))
                .Split('}')[^1]
                .Split(' ')[1]
        );

    public void Dispose()
    {
        Http.Dispose();
        process.Kill();
        process.WaitForExit();
    }

    private Process Now()
    {
        process.Refresh();
        return process;
    }
}
