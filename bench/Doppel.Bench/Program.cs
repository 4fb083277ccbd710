using Doppel.Bench;

OrderedDictionary<string, Action<Bench>> benchmarks = new()
{
    ["kernels"] = KernelBench.Run,
    ["networks"] = NetworkBench.Run,
    ["memory"] = MemoryBench.Run,
    ["captures"] = CaptureBench.Run,
    ["detect"] = DetectBench.Run,
    ["flood"] = FloodBench.Run,
    ["commands"] = CommandBench.Run,
    ["server"] = ServerBench.Run,
    ["cluster"] = ClusterBench.Run,
    ["addresses"] = AddressFloodBench.Run,
    ["site"] = SiteBench.Run,
    ["curves"] = CurveBench.Run,
    ["likeness"] = LikenessBench.Run,
    ["protection"] = ProtectionBench.Run,
    ["release"] = ReleaseBench.Run,
};

if (args.Length < 2 || args[2..].Except(benchmarks.Keys).Any())
{
    Console.Error.WriteLine($"usage: bench/run [{string.Join('|', benchmarks.Keys)}]...");
    return 2;
}
using var bench = new Bench(Path.GetFullPath(args[0]), Path.GetFullPath(args[1]));
Console.WriteLine($"{Bench.Processor}, {Environment.ProcessorCount} cores, {Doppel.Numerics.Kernels.Best.Bits}-bit vectors");
foreach (var name in args.Length > 2 ? args[2..] : [.. benchmarks.Keys])
{
    Console.WriteLine($"\n{name}");
    benchmarks[name](bench);
}
return 0;
