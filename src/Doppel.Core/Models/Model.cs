using Doppel.Models;
using Doppel.Pairs;
using Doppel.Windows;

namespace Doppel;

/// <summary>What <c>doppel train</c> learned about a site. It never changes, so any number of watchers may share it.</summary>
public sealed class Model
{
    internal Model(ModelFacts facts, WindowNetwork windows, IReadOnlyDictionary<string, IPairDetector> pairs) => (Facts, Windows, Pairs) = (facts, windows, pairs);

    /// <summary>The names of the receivers that the model was trained with.</summary>
    public IReadOnlyList<string> Receivers => Array.AsReadOnly(Facts.Receivers);

    internal ModelFacts Facts { get; }
    internal WindowNetwork Windows { get; }
    internal IReadOnlyDictionary<string, IPairDetector> Pairs { get; }

    /// <summary>Reads a model file.</summary>
    /// <exception cref="DoppelException">The file cannot be read, is damaged, or is from a newer Doppel.</exception>
    public static Model Load(string path)
    {
        using var file = Files.OpenRead(path);
        return ModelFile.Read(file, path);
    }
}
