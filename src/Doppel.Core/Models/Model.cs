using Doppel.Models;
using Doppel.Pairs;
using Doppel.Windows;

namespace Doppel;

/// <summary>What <c>doppel train</c> learned about a site. It never changes, so any number of watchers may share it.</summary>
public sealed class Model
{
    private static readonly Lazy<Model>[] BuiltIns = [new(() => Embedded("ble.doppel")), new(() => Embedded("wifi.doppel"))];

    internal Model(
        ModelFacts facts,
        WindowNetwork windows,
        IReadOnlyDictionary<string, IPairDetector> pairs,
        ReceiverSetNetwork moves
    ) => (Facts, Windows, Pairs, Moves) = (facts, windows, pairs, moves);

    /// <summary>The names of the receivers that the model was trained with; none for a built-in model.</summary>
    public IReadOnlyList<string> Receivers => Array.AsReadOnly(Facts.Receivers);

    internal ModelFacts Facts { get; }
    internal WindowNetwork Windows { get; }
    internal IReadOnlyDictionary<string, IPairDetector> Pairs { get; }

    /// <summary>The network behind <see cref="MoveDetector"/>.</summary>
    internal ReceiverSetNetwork Moves { get; }

    /// <summary>A model that needs no survey and fits any site of this radio. One trained on the site does better.</summary>
    public static Model BuiltIn(Radio radio) =>
        Enum.IsDefined(radio) ? BuiltIns[(int)radio].Value : throw new ArgumentOutOfRangeException(nameof(radio));

    /// <summary>Reads a model file.</summary>
    /// <exception cref="DoppelException">The file cannot be read, is damaged, or is from a newer Doppel.</exception>
    public static Model Load(string path)
    {
        using var file = Files.OpenRead(path);
        return ModelFile.Read(file, path);
    }

    private static Model Embedded(string name)
    {
        using var resource = typeof(Model).Assembly.GetManifestResourceStream(name)!;
        return ModelFile.Read(resource, name);
    }
}
