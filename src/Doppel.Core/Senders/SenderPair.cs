using Doppel.Counts;
using Doppel.Numerics;
using Doppel.Places;
using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Whose a frame is. The log-odds are for the second sender.</summary>
/// <param name="LogOdds">By all the evidence.</param>
internal readonly record struct Attribution(float LogOdds)
{
    /// <summary>The second sender learns from a frame only if the log-odds are at least this.</summary>
    private const float SureLogOdds = 1;

    /// <summary>The part of the log-odds that the frame's count and clock gave.</summary>
    public float ByCountAndClock { get; init; }

    /// <summary>The part that the level network gave.</summary>
    public float ByNetwork { get; init; }

    /// <summary>How its levels compare with the second sender's.</summary>
    public PlaceVerdict ToSecond { get; init; }

    public bool IsSecond => LogOdds > 0;

    public bool IsSure => Math.Abs(LogOdds) >= SureLogOdds;
}

/// <summary>
/// Two senders that use one address, and the one place where a frame is given to either. It adds up the log-odds from the frame's
/// count, its clock, its levels, its kind, whose turn it is, and the level network. Each is bounded, so that no one of them
/// outweighs all the others: counts cross, clocks are copied, levels stray, and after a long run of forged frames the network
/// takes the forger for the usual sender.
/// </summary>
internal sealed class SenderPair(Sender usual, Sender second, ReceiverSet receivers)
{
    private const float CountLimit = 4,
        TypeLimit = 2.2f,
        TurnLimit = 1.5f,
        LevelsLimit = 5;

    /// <summary>Forgers seldom send data or control frames.</summary>
    private const float UnseenTypeShare = 0.1f;

    private const float Span = 8,
        NetworkSpan = 32;

    private const long AtOnceNanos = 30 * UnixTime.Millisecond;

    private readonly LevelProfile single = new();
    private readonly SequenceCounts counts = new();

    /// <summary>The second sender's share of the frames of each type, and of those that began a count.</summary>
    private readonly RunningMean[] typeShares = new RunningMean[(int)FrameType.Data + 1];
    private RunningMean newCountShare;

    /// <summary>The same of the frames that followed each sender's, at once or later; and the last frame.</summary>
    private readonly RunningMean[] turnShares = new RunningMean[4];
    private (bool IsSecond, long TimeNanos) last;

    /// <summary>The share of each sender's latest frames that the network took for a second sender's.</summary>
    private RunningMean suspectedOfUsual,
        suspectedOfSecond;

    public SenderPair(ReceiverSet receivers)
        : this(new Sender([]), new Sender([]), receivers) { }

    public Sender Usual => usual;

    public Sender Second => second;

    /// <summary>The one that seems to be an attack tool, unless both or neither do.</summary>
    public Sender? OnlyTool =>
        usual.SeemsToBeTool == second.SeemsToBeTool ? null
        : usual.SeemsToBeTool ? usual
        : second;

    /// <summary>Takes the network to be right about both senders, until the other evidence shows otherwise.</summary>
    public void TrustNetwork()
    {
        for (var n = 0; n < Span; n++)
        {
            suspectedOfUsual.Add(0, 1, NetworkSpan);
            suspectedOfSecond.Add(1, 1, NetworkSpan);
        }
    }

    /// <param name="frame">The frame.</param>
    /// <param name="networkChance">The level network's chance that it is a second sender's, if it scored the frame.</param>
    public Attribution Attribute(in Frame frame, float? networkChance)
    {
        single.Clear();
        single.Add(frame, receivers);
        var toSecond = PlaceComparer.Compare(single, second.Profile);
        var byLevels = InputScale.Clamp(
            toSecond.FitLogOdds - PlaceComparer.Compare(single, usual.Profile).FitLogOdds,
            LevelsLimit
        );
        var byCountAndClock = CountLogOdds(frame) + second.ClockLogOdds(frame) - usual.ClockLogOdds(frame);
        var byKind =
            frame.Facts.Type == FrameType.Unknown ? 0 : TypeLogOdds(frame.Facts) + second.HabitLogOddsAgainst(usual, frame);
        var byNetwork = networkChance is { } chance
            ? MathF.Log(Likelihood(chance, suspectedOfSecond) / Likelihood(chance, suspectedOfUsual))
            : 0;
        var byTurn = frame.Facts.IsNumberedManagement ? 0 : LogOdds(TurnShare(frame), TurnLimit);
        // The network reads the levels too, and together they must not outweigh a count and a clock that agree.
        byNetwork = frame.Facts.IsNumberedManagement ? InputScale.Clamp(byLevels + byNetwork, LevelsLimit) - byLevels : byNetwork;
        return new Attribution(byLevels + byCountAndClock + byKind + byNetwork + byTurn)
        {
            ByCountAndClock = byCountAndClock,
            ByNetwork = byNetwork,
            ToSecond = toSecond,
        };
    }

    /// <summary>Call for frames in the order of their times.</summary>
    public void Learn(in Frame frame, float? networkChance, in Attribution attribution)
    {
        FollowCountsAndNetwork(frame, networkChance, attribution);
        if (attribution.IsSure || !attribution.IsSecond)
        {
            LearnOutOfOrder(frame, attribution.IsSecond);
            (attribution.IsSecond ? second : usual).LearnClock(frame);
        }
    }

    /// <summary>The part of <see cref="Learn"/> that leaves the senders as they are.</summary>
    public void FollowCountsAndNetwork(in Frame frame, float? networkChance, in Attribution attribution)
    {
        var chance = Statistics.Sigmoid(attribution.LogOdds);
        TurnShare(frame).Add(chance, 1, Span);
        last = (attribution.IsSecond, frame.TimeNanos);
        if (frame.Facts.IsNumberedManagement)
        {
            var slot = counts.Find(frame);
            if (slot < 0)
            {
                slot = counts.Vacate(frame.TimeNanos);
                newCountShare.Add(chance, 1, Span);
            }
            counts.Add(slot, frame, chance);
        }
        var otherwise = MathF.Tanh((attribution.LogOdds - attribution.ByNetwork) / 2);
        if (networkChance is { } told && otherwise * otherwise is > 0 and var weight)
        {
            (otherwise > 0 ? ref suspectedOfSecond : ref suspectedOfUsual).Add(told, weight, NetworkSpan);
        }
    }

    /// <summary>Learns what does not depend on the frames' order.</summary>
    public void LearnOutOfOrder(in Frame frame, bool isSecond)
    {
        (isSecond ? second : usual).LearnLevelsAndHabits(frame, receivers);
        typeShares[(int)frame.Facts.Type].Add(isSecond ? 1 : 0, 1, Sender.Span);
    }

    private static float LogOdds(float chance, float limit) => InputScale.Clamp(MathF.Log(chance / (1 - chance)), limit);

    private static float LogOdds(in RunningMean share, float limit) => LogOdds(Cautious(share), limit);

    /// <summary>A share of few frames is drawn towards a half.</summary>
    private static float Cautious(in RunningMean share) =>
        ((Math.Clamp(share.Mean, 0, 1) * share.Mass) + 0.1f) / (share.Mass + 0.2f);

    /// <summary>Of the network's word on a frame, if that is from a sender of whose frames it suspects this share.</summary>
    private static float Likelihood(float networkChance, in RunningMean suspected) =>
        float.Lerp(1 - networkChance, networkChance, Cautious(suspected));

    private ref RunningMean TurnShare(in Frame frame) =>
        ref turnShares[(last.IsSecond ? 2 : 0) + (frame.TimeNanos - last.TimeNanos < AtOnceNanos ? 1 : 0)];

    private float CountLogOdds(in Frame frame)
    {
        if (frame.Facts is { IsNumberedManagement: false, MayBeOnManagementCount: false })
        {
            return 0;
        }
        var slot = counts.Find(frame);
        return slot >= 0 ? LogOdds(counts[slot].SecondSenderShare, CountLimit)
            : frame.Facts.IsNumberedManagement ? LogOdds(newCountShare, TypeLimit)
            : 0;
    }

    private float TypeLogOdds(in FrameFacts facts) =>
        facts.IsNumberedManagement ? 0 : LogOdds(Math.Clamp(typeShares[(int)facts.Type].Or(UnseenTypeShare), 0, 1), TypeLimit);
}
