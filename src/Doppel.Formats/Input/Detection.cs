using Doppel.Watching;

namespace Doppel.Formats.Input;

/// <summary>The whole pipeline over an input: reading and fusion on one core, judging on all.</summary>
internal static class Detection
{
    /// <param name="reader">The input.</param>
    /// <param name="model">Null takes the built-in one.</param>
    /// <param name="options">When to alert.</param>
    /// <param name="listener">Takes what is found, on the calling thread.</param>
    public static void Run(FrameReader reader, Model? model, WatchOptions options, JudgeListener listener)
    {
        var told = listener with { AlertRaised = alert => listener.AlertRaised?.Invoke(alert.OnClocks(reader.Clocks!)) };
        using var panel = new Panel(() => model ?? Model.Default, options, reader.Receivers, told);
        reader.LiveTick = panel.Drain + reader.LiveTick;
        reader.ReadFor(model?.Receivers ?? [], panel.Add);
        panel.Finish().ForEach(reader.Context.Log.Notice);
    }
}
