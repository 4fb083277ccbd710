using System.Text.Json.Nodes;
using Doppel.Pairs;

namespace Doppel.Lab.Export;

/// <summary>The commutative network as ONNX, preprocessing included.</summary>
internal static class CommutativeExport
{
    public static byte[] ToOnnx(CommutativeNetwork detector, IReadOnlyList<string> receivers)
    {
        var graph = new OnnxGraph("dnnc");
        var first = graph.Input("first", ["batch", receivers.Count]);
        var second = graph.Input("second", ["batch", receivers.Count]);
        var means = graph.Constant(detector.MeansDbm, receivers.Count);
        Tensor Prepare(Tensor own, Tensor other) =>
            own.OrElse(other).OrElse(means) is var filled && detector.ScaleDb > 0
                ? (filled - means) / means.Number(detector.ScaleDb)
                : filled;
        var f = Prepare(first, second);
        var fPrime = Prepare(second, first);
        var bothOrders = graph.Node(
            "Concat",
            [Tensor.Join(f, fPrime, f - fPrime), Tensor.Join(fPrime, f, fPrime - f)],
            ("axis", 0)
        );
        var g = detector.Network.Layers.Aggregate(bothOrders, (input, layer) => input.Through(layer, detector.Network));
        return graph.Finish(
            g.Apply("Reshape", graph.Integers(2, -1)).Reduce("ReduceMean", 0, keep: false),
            "first, second: dBm by receiver, NaN where missed. score: the log-odds that the two frames are from different positions.",
            ("receivers", new JsonArray([.. receivers.Select(name => (JsonNode)name)]).ToJsonString()),
            ("threshold", "0")
        );
    }
}
