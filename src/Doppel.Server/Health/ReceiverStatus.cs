using System.Text.Json.Serialization;

namespace Doppel.Server.Health;

/// <summary>
/// A receiver's health: <c>ok</c>, <c>silent</c>, <c>stuck</c>, <c>wrong_clock</c>, <c>catching_up</c>, <c>not_fusing</c>,
/// <c>out_of_step</c>, <c>changed</c> or <c>ignored</c>, with a sentence on what is wrong.
/// </summary>
internal sealed record ReceiverStatus(
    string Name,
    string Health,
    string Detail,
    long Readings,
    DateTimeOffset? LastHeard,
    double? ClockOffsetSeconds,
    bool InModel
)
{
    public const string Ok = "ok",
        Silent = "silent",
        Stuck = "stuck",
        WrongClock = "wrong_clock",
        CatchingUp = "catching_up",
        NotFusing = "not_fusing",
        OutOfStep = "out_of_step",
        Changed = "changed",
        Ignored = "ignored";

    /// <summary>What people call it, if it has been given a name.</summary>
    public string? Label { get; init; }

    /// <summary>Those that are left out by themselves, each as <c>NAME#1</c>.</summary>
    public string[] IgnoredAntennas { get; init; } = [];

    /// <summary>Its latest change of gain or place, however long ago.</summary>
    public ReceiverChangeStatus? Change { get; init; }

    [JsonIgnore]
    public bool HasCounts { get; init; }

    /// <summary>Its readings can be judged, if only by themselves, or only by their counts and clocks.</summary>
    public bool Works() => Health is not (Silent or Ignored) && (Health != Stuck || HasCounts);

    public string LabelOrName() => Label ?? Name;
}

/// <summary>A receiver's change of gain or place.</summary>
/// <param name="Time">When it was first reported, by the server's clock.</param>
/// <param name="Detail">What to say after the receiver's name.</param>
/// <param name="IsProblem">It is recent, and has not been acknowledged.</param>
internal sealed record ReceiverChangeStatus(DateTimeOffset Time, string Detail, bool IsProblem);
