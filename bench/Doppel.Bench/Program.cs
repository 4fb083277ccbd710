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
    ["air"] = AccuracyBench.Air,
    ["held-out"] = AccuracyBench.HeldOutSites,
    ["trained-on"] = AccuracyBench.TrainingSites,
    ["surveys"] = AccuracyBench.Surveys,
    ["trials"] = TestFiguresBench.Run,
    ["paper"] = PaperBench.Run,
};

const string WriteFlag = "--write";
string[] named = [.. args.Skip(2).Where(argument => argument != WriteFlag)];
if (args.Length < 2 || named.Except(benchmarks.Keys).Any())
{
    Console.Error.WriteLine($"usage: bench/run [{WriteFlag}] [{string.Join('|', benchmarks.Keys)}]...");
    return 2;
}
using var bench = new Bench(Path.GetFullPath(args[0]), Path.GetFullPath(args[1]));
var machine = $"{Bench.Processor}, {Environment.ProcessorCount} cores, {Doppel.Numerics.Kernels.Best.Bits}-bit vectors";
var weights = Doppel.Pretrain.BuiltInDetector.Sha256("src/Doppel.Core/Models/BuiltIn/detector.weights")[..8];
var commit = bench.Process(1, "git", "rev-parse", "--short", "HEAD").Output;
Console.WriteLine(machine);
foreach (var name in named.Length > 0 ? named : [.. benchmarks.Keys])
{
    Console.WriteLine($"\n{name}");
    Bench.Tables = new FigureTables(name);
    benchmarks[name](bench);
    if (args.Contains(WriteFlag))
    {
        Bench.Tables.WriteIntoManual($"weights {weights}, commit {commit}, on {machine}");
    }
}
return 0;
