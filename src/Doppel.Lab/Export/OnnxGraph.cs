using Doppel.Numerics;
using Google.Protobuf;
using Onnx;

namespace Doppel.Lab.Export;

/// <summary>Builds an ONNX graph, so that a network can be written as arithmetic on <see cref="Tensor"/>s.</summary>
internal sealed class OnnxGraph(string name)
{
    private const int Float = 1,
        Int64 = 7,
        Opset = 17;

    private readonly GraphProto graph = new() { Name = name };
    private int names;

    /// <summary>
    /// A dimension is a number, or a name for one that varies. With a <paramref name="usual"/> value, the input is optional.
    /// </summary>
    public Tensor Input(string input, object[] shape, float? usual = null)
    {
        graph.Input.Add(Describe(input, shape));
        if (usual is { } value)
        {
            graph.Initializer.Add(
                new TensorProto
                {
                    Name = input,
                    DataType = Float,
                    Dims = { shape.Select(_ => 1L) },
                    FloatData = { value },
                }
            );
        }
        return new Tensor(this, input);
    }

    public Tensor Constant(float[] values, params long[] shape) =>
        Add(
            new TensorProto
            {
                DataType = Float,
                Dims = { shape },
                RawData = ByteString.CopyFrom(System.Runtime.InteropServices.MemoryMarshal.AsBytes(values.AsSpan())),
            }
        );

    public Tensor Integers(params long[] values) =>
        Add(
            new TensorProto
            {
                DataType = Int64,
                Dims = { values.Length },
                Int64Data = { values },
            }
        );

    public Tensor Node(string operation, Tensor[] inputs, params (string Name, object Value)[] attributes)
    {
        var node = new NodeProto
        {
            OpType = operation,
            Input = { inputs.Select(input => input.Name) },
            Output = { $"t{names++}" },
        };
        node.Attribute.AddRange(
            attributes.Select(attribute =>
                attribute.Value switch
                {
                    int whole => new AttributeProto
                    {
                        Name = attribute.Name,
                        Type = AttributeProto.Types.AttributeType.Int,
                        I = whole,
                    },
                    float number => new AttributeProto
                    {
                        Name = attribute.Name,
                        Type = AttributeProto.Types.AttributeType.Float,
                        F = number,
                    },
                    var list => new AttributeProto
                    {
                        Name = attribute.Name,
                        Type = AttributeProto.Types.AttributeType.Ints,
                        Ints = { (long[])list },
                    },
                }
            )
        );
        graph.Node.Add(node);
        return new Tensor(this, node.Output[0]);
    }

    /// <summary>Closes the graph with one output, <c>score</c>, of shape [batch].</summary>
    public byte[] Finish(Tensor score, string description, params (string Key, string Value)[] metadata)
    {
        graph.Node.Add(
            new NodeProto
            {
                OpType = "Identity",
                Input = { score.Name },
                Output = { "score" },
            }
        );
        graph.Output.Add(Describe("score", ["batch"]));
        return new ModelProto
        {
            IrVersion = 8,
            ProducerName = "doppel",
            DocString = description,
            OpsetImport = { new OperatorSetIdProto { Version = Opset } },
            MetadataProps = { metadata.Select(entry => new StringStringEntryProto { Key = entry.Key, Value = entry.Value }) },
            Graph = graph,
        }.ToByteArray();
    }

    private static ValueInfoProto Describe(string tensor, object[] shape) =>
        new()
        {
            Name = tensor,
            Type = new TypeProto
            {
                TensorType = new TypeProto.Types.Tensor
                {
                    ElemType = Float,
                    Shape = new TensorShapeProto
                    {
                        Dim =
                        {
                            shape.Select(size =>
                                size is int count
                                    ? new TensorShapeProto.Types.Dimension { DimValue = count }
                                    : new() { DimParam = (string)size }
                            ),
                        },
                    },
                },
            },
        };

    private Tensor Add(TensorProto constant)
    {
        constant.Name = $"c{names++}";
        graph.Initializer.Add(constant);
        return new Tensor(this, constant.Name);
    }
}

/// <summary>A value in an <see cref="OnnxGraph"/>. Features run along the last axis.</summary>
internal sealed record Tensor(OnnxGraph Graph, string Name)
{
    public static Tensor operator +(Tensor left, Tensor right) => left.Apply("Add", right);

    public static Tensor operator -(Tensor left, Tensor right) => left.Apply("Sub", right);

    public static Tensor operator *(Tensor left, Tensor right) => left.Apply("Mul", right);

    public static Tensor operator /(Tensor left, Tensor right) => left.Apply("Div", right);

    public static Tensor operator +(Tensor left, float right) => left + left.Number(right);

    public static Tensor operator *(Tensor left, float right) => left * left.Number(right);

    public static Tensor Join(params Tensor[] parts) => parts[0].Graph.Node("Concat", parts, ("axis", -1));

    public Tensor Number(float value) => Graph.Constant([value]);

    public Tensor Apply(string operation, params Tensor[] others) => Graph.Node(operation, [this, .. others]);

    public Tensor Min(float limit) => Apply("Min", Number(limit));

    public Tensor Max(float limit) => Apply("Max", Number(limit));

    public Tensor AsFloat() => Graph.Node("Cast", [this], ("to", 1));

    /// <summary>This where it is a number, else <paramref name="other"/>.</summary>
    public Tensor OrElse(Tensor other) => Apply("IsNaN").Apply("Where", other, this);

    public Tensor IsNumber() => Apply("IsNaN").Apply("Not").AsFloat();

    public Tensor Unsqueeze(params long[] axes) => Apply("Unsqueeze", Graph.Integers(axes));

    public Tensor Sum(long axis, bool keep = true) =>
        Graph.Node("ReduceSum", [this, Graph.Integers(axis)], ("keepdims", keep ? 1 : 0));

    /// <summary><c>ReduceMean</c>, <c>ReduceMin</c> or <c>ReduceMax</c>.</summary>
    public Tensor Reduce(string operation, long axis, bool keep = true) =>
        Graph.Node(operation, [this], ("axes", new[] { axis }), ("keepdims", keep ? 1 : 0));

    public Tensor Transpose(params long[] order) => Graph.Node("Transpose", [this], ("perm", order));

    /// <summary>
    /// The layer's weights for <paramref name="count"/> of its inputs, from <paramref name="first"/> on, with no bias or
    /// activation.
    /// </summary>
    public Tensor Weigh(Dense layer, Network network, int first, int count) =>
        Apply(
            "MatMul",
            Graph.Constant(
                [
                    .. Enumerable
                        .Range(0, count * layer.Outputs)
                        .Select(n => layer.Weights(network.Parameters)[n % layer.Outputs, first + (n / layer.Outputs)]),
                ],
                count,
                layer.Outputs
            )
        );

    /// <summary>Adds the layer's bias, and applies its activation.</summary>
    public Tensor Activate(Dense layer, Network network) =>
        this + Graph.Constant(layer.Bias(network.Parameters).ToArray(), layer.Outputs) is var sum && layer.Leak is { } leak
            ? Graph.Node("LeakyRelu", [sum], ("alpha", leak))
            : sum;

    public Tensor Through(Dense layer, Network network) => Weigh(layer, network, 0, layer.Inputs).Activate(layer, network);
}
