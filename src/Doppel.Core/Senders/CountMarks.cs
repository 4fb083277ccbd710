using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>
/// A bounded sample of a sender's sequence numbers: the first in each slot of time, and the last. Slots are aligned to the frames'
/// time and double as needed, so two attacks that share a count are sampled at the same moments.
/// </summary>
internal sealed class CountMarks
{
    private const int MostMarks = 24;

    /// <summary>One frame follows another on a count if it is at most so many numbers, and so much time, later.</summary>
    private const int MostStep = 4;

    private const long MostGapNanos = 5 * UnixTime.Second;

    /// <summary>Frames this close on one count are never far apart in number.</summary>
    private const long CloseNanos = 20 * UnixTime.Millisecond;

    private const int MostCloseStep = 64;

    /// <summary>Many tools count from 0, so lower numbers meet by chance.</summary>
    private const int LeastTellingNumber = 16;

    private readonly List<CountMark> marks = [];
    private CountMark last;
    private int slotBits = 22;

    /// <summary>Whether the numbers of two senders continue each other, and nowhere contradict one count.</summary>
    public static bool AreOneCount(CountMark[] first, CountMark[] second)
    {
        var continuations = 0;
        CountMark? before = null;
        var wasFirst = false;
        for (int one = 0, other = 0; one < first.Length || other < second.Length;)
        {
            var isFirst = other == second.Length || (one < first.Length && first[one].TimeNanos <= second[other].TimeNanos);
            var mark = isFirst ? first[one++] : second[other++];
            if (before is var (timeNanos, number) && isFirst != wasFirst && mark.TimeNanos - timeNanos <= MostGapNanos)
            {
                var step = (mark.Number - number + FrameFacts.WifiSequences) % FrameFacts.WifiSequences;
                if (mark.TimeNanos - timeNanos <= CloseNanos && step is 0 or > MostCloseStep)
                {
                    return false;
                }
                continuations += step is > 0 and <= MostStep && mark.Number >= LeastTellingNumber ? 1 : 0;
            }
            before = mark;
            wasFirst = isFirst;
        }
        return continuations > 0;
    }

    public void Add(in Frame frame)
    {
        if (frame.Facts is not { IsNumberedManagement: true, IsRetry: false, Sequence: { } number })
        {
            return;
        }
        last = new CountMark(frame.TimeNanos, number);
        if (marks.Count == 0 || SlotOf(last) > SlotOf(marks[^1]))
        {
            marks.Add(last);
        }
        while (marks.Count > MostMarks)
        {
            slotBits++;
            CountMark[] kept = [.. marks.DistinctBy(SlotOf)];
            marks.Clear();
            marks.AddRange(kept);
        }
    }

    public CountMark[] ToArray() => marks.Count == 0 || marks[^1] == last ? [.. marks] : [.. marks, last];

    private long SlotOf(CountMark mark) => mark.TimeNanos >> slotBits;
}
