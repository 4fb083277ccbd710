using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>One judge's frames of one round of a <see cref="Panel"/>, and what it found at which of them.</summary>
internal sealed class Docket
{
    private readonly List<Head> heads = [];
    private readonly List<Level> levels = [];

    public List<(int Number, Action<JudgeListener> Tell)> Findings { get; } = [];
    public Task Judged { get; set; } = Task.CompletedTask;
    public bool IsEmpty => heads.Count == 0;

    /// <summary>The number, within the round, of the frame that is being judged.</summary>
    public int Playing { get; private set; }

    public void Add(in Frame frame, int number)
    {
        var place = levels.Count..(levels.Count + frame.Levels.Length);
        heads.Add(new Head(number, frame.TimeNanos, frame.Identity, place, frame.Channel, frame.Manner, frame.IsLate));
        levels.AddRange(frame.Levels);
    }

    public void Play(Judge judge)
    {
        for (var next = 0; next < heads.Count;)
        {
            var end = next;
            while (end < heads.Count && judge.TryForesee(FrameAt(end)))
            {
                end++;
            }
            do
            {
                Playing = heads[next].Number;
                judge.Add(FrameAt(next));
            } while (++next < end);
        }
    }

    public void Clear()
    {
        heads.Clear();
        levels.Clear();
        Findings.Clear();
    }

    private Frame FrameAt(int index)
    {
        ref readonly var head = ref CollectionsMarshal.AsSpan(heads)[index];
        return new Frame(head.TimeNanos, head.Identity, CollectionsMarshal.AsSpan(levels)[head.Levels])
        {
            Channel = head.Channel,
            Manner = head.Manner,
            IsLate = head.IsLate,
        };
    }

    private readonly record struct Head(
        int Number,
        long TimeNanos,
        string Identity,
        Range Levels,
        string? Channel,
        Manner Manner,
        bool IsLate
    );
}
