using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>Compares the receivers that are heard with the model's, which come first in <paramref name="receivers"/>.</summary>
internal sealed class ModelReceiverCheck(IReadOnlyList<string> modelReceivers, ReceiverSet receivers, string inputName)
{
    /// <summary>If this many frames have none of the model's receivers, the model is for another site.</summary>
    private const int FramesToDecide = 10_000;

    private readonly bool[] heard = new bool[ReceiverSet.Limit];
    private readonly int known = modelReceivers.Count;
    private readonly List<OwnedFrame> held = [];
    private bool fits = modelReceivers.Count == 0;

    public IEnumerable<string> Heard => receivers.Names.Where((_, receiver) => heard[receiver]);

    /// <summary>
    /// Passes frames on, but holds them back until one of the model's receivers has been heard, so a wrong model gives no
    /// results.
    /// </summary>
    public void Add(in Frame frame, FrameHandler next)
    {
        foreach (var level in frame.Levels)
        {
            heard[level.Receiver] = true;
            fits |= level.Receiver < known;
        }
        if (!fits)
        {
            held.Add(frame.Copy());
            if (held.Count == FramesToDecide)
            {
                RequireFit();
            }
            return;
        }
        foreach (var earlier in held)
        {
            next(earlier.View());
        }
        held.Clear();
        next(frame);
    }

    public void RequireFit()
    {
        if (!fits)
        {
            throw new DoppelException(
                $"{inputName}: no receiver in common with the model; the input has {MessageText.List(Heard)}, and the model has {MessageText.List(modelReceivers)}"
            );
        }
    }

    public IEnumerable<string> Notices(IgnoredReceivers ignored)
    {
        if (modelReceivers.Except(Heard).Where(name => !ignored.Covers(name)).ToArray() is { Length: > 0 } silent)
        {
            yield return $"{MessageText.Count(silent.Length, "receiver")} of the model stayed silent: {MessageText.List(silent)}";
        }
        if (known > 0 && Heard.Except(modelReceivers).ToArray() is { Length: > 0 } added)
        {
            yield return $"{MessageText.Count(added.Length, "receiver")} new to the model, used without having been trained on: {MessageText.List(added)}";
        }
    }
}
