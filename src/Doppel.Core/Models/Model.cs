using System.Runtime.InteropServices;
using Doppel.Models;
using Doppel.Pairs;
using Doppel.Recall;
using Doppel.Windows;

namespace Doppel;

/// <summary>What <c>doppel train</c> learned about a site. It never changes, so any number of watchers may share it.</summary>
public sealed class Model
{
    private static readonly Lazy<Model>[] BuiltIns = [new(() => Embedded("ble.doppel")), new(() => Embedded("wifi.doppel"))];
    private static readonly Lazy<Detector> SharedDetector = new(ReadSharedDetector);

    internal Model(
        ModelFacts facts,
        WindowNetwork windows,
        IReadOnlyDictionary<string, IPairDetector> pairs,
        ReceiverSetNetwork moves,
        Detector? ownDetector = null
    )
    {
        Facts = facts;
        Windows = windows;
        Pairs = pairs;
        OwnMoves = moves;
        OwnDetector = ownDetector;
    }

    /// <summary>The names of the receivers that the model was trained with; none for a built-in model.</summary>
    public IReadOnlyList<string> Receivers => Array.AsReadOnly(Facts.Receivers);

    /// <summary>The model for any radio and any site. Its detector is that of every model that has none of its own.</summary>
    internal static Model Default => BuiltIn(Radio.Ble);

    internal ModelFacts Facts { get; }

    /// <summary>What decides alerts.</summary>
    internal Detector Detector => OwnDetector ?? SharedDetector.Value;

    /// <summary>Null for a built-in model, and for a file of format 1.</summary>
    internal Detector? OwnDetector { get; }

    /// <summary>It has no part in alerts; <c>export</c> writes it as <c>window.onnx</c>.</summary>
    internal WindowNetwork Windows { get; }

    internal IReadOnlyDictionary<string, IPairDetector> Pairs { get; }

    /// <summary>The network behind <see cref="MoveDetector"/>. The built-in models share one, so that the radio changes no alert.</summary>
    internal ReceiverSetNetwork Moves => Facts.Receivers.Length == 0 ? Default.OwnMoves : OwnMoves;

    internal ReceiverSetNetwork OwnMoves { get; }

    /// <summary>
    /// A model that needs no survey and fits any site. It raises the same alerts whichever radio is named, on LoRaWAN and 802.15.4
    /// too.
    /// </summary>
    public static Model BuiltIn(Radio radio) =>
        Enum.IsDefined(radio) ? BuiltIns[(int)radio].Value : throw new ArgumentOutOfRangeException(nameof(radio));

    /// <summary>Reads a model file.</summary>
    /// <exception cref="DoppelException">The file cannot be read, is damaged, or is from a newer Doppel.</exception>
    public static Model Load(string path)
    {
        using var file = Files.OpenRead(path);
        return ModelFile.Read(file, path);
    }

    private static Detector ReadSharedDetector()
    {
        using var resource = typeof(Model).Assembly.GetManifestResourceStream("recall.weights")!;
        var values = new float[resource.Length / sizeof(float)];
        resource.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return Detector.Import(values);
    }

    private static Model Embedded(string name)
    {
        using var resource = typeof(Model).Assembly.GetManifestResourceStream(name)!;
        return ModelFile.Read(resource, name);
    }
}
