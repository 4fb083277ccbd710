namespace Doppel.Lab.Evaluation;

/// <summary>Some trials: how many raised an alert, and how many a confirmed one.</summary>
internal readonly record struct TrialCounts(int Trials, int Alerted, int Confirmed)
{
    /// <summary>A share of fewer trials is shown as a count.</summary>
    private const int LeastForPercent = 20;

    /// <summary>Why there is no trial.</summary>
    public string? Obstacle { get; init; }

    /// <summary>The trials whose forger sounded like its victim.</summary>
    public int Alike { get; init; }

    public string AlertedText => ShareText(Alerted);
    public string ConfirmedText => ShareText(Confirmed);
    public double? AlertedShare => Trials == 0 ? null : (double)Alerted / Trials;
    public double? ConfirmedShare => Trials == 0 ? null : (double)Confirmed / Trials;

    /// <summary>Some of the trials, as a share or a count. Neither 0% nor 100% is reached by rounding.</summary>
    public string ShareText(int count) =>
        Trials switch
        {
            0 => "-",
            < LeastForPercent => $"{count}/{Trials}",
            _ when count == 0 || count == Trials => $"{100 * count / Trials}%",
            _ => $"{Math.Clamp(100.0 * count / Trials, 1, 99):0}%",
        };

    /// <summary>With no trial at all, it has the commonest obstacle.</summary>
    public static TrialCounts Sum(IEnumerable<TrialCounts> parts)
    {
        TrialCounts[] all = [.. parts];
        var trials = all.Sum(each => each.Trials);
        return new TrialCounts(trials, all.Sum(each => each.Alerted), all.Sum(each => each.Confirmed))
        {
            Alike = all.Sum(each => each.Alike),
            Obstacle = trials > 0 ? null : all.GroupBy(each => each.Obstacle).MaxBy(same => same.Count())?.Key,
        };
    }
}

/// <summary>The trials on one device, or on several.</summary>
/// <param name="Attacks">By <see cref="AttackKind"/>, with forgers that sound different from their victims, where there are any.</param>
/// <param name="AnyClones">Clones by any sender, however it sounds.</param>
/// <param name="Decoys">Honest frames with an attack's timing.</param>
internal sealed record TrialResults(TrialCounts[] Attacks, TrialCounts AnyClones, TrialCounts Decoys)
{
    public static AttackKind[] Kinds { get; } = Enum.GetValues<AttackKind>();

    /// <summary>One device's trials, if they were asked for.</summary>
    public IReadOnlyList<StagedTrial> Kept { get; init; } = [];

    public TrialCounts AllAttacks => TrialCounts.Sum(Attacks);

    public static string NameOf(AttackKind kind) => kind.ToString().ToLowerInvariant();

    public static TrialResults None(string obstacle) =>
        new([.. Kinds.Select(_ => new TrialCounts { Obstacle = obstacle })], default, default);

    public static TrialResults Sum(IReadOnlyList<TrialResults> all) =>
        new(
            [.. Kinds.Select(kind => TrialCounts.Sum(all.Select(each => each.Attacks[(int)kind])))],
            TrialCounts.Sum(all.Select(each => each.AnyClones)),
            TrialCounts.Sum(all.Select(each => each.Decoys))
        );
}

/// <summary>What was measured of one watched device.</summary>
/// <param name="Device">How it was heard.</param>
/// <param name="Longest">Its longest stretch, if it has any.</param>
/// <param name="IsDeclared">The user has named it, or its prefix.</param>
internal sealed record DeviceResult(HeardDevice Device, HonestStretch? Longest, bool IsDeclared)
{
    private static readonly TrialResults NeverHeard = TrialResults.None("never heard with a signal level"),
        NotJudged = TrialResults.None("too few frames that Doppel can compare, so not even judged");

    public static TrialResults TooLittleHeard { get; } =
        TrialResults.None($"fewer than {TrafficEpisodes.LeastVictimFrames} usable frames in a row, outside any alert");

    public TrialResults Trials { get; init; } =
        Device switch
        {
            { Frames: 0 } => NeverHeard,
            { IsJudged: false } => NotJudged,
            _ => TooLittleHeard,
        };

    public int UsableFrames => Longest?.Frames.Length ?? 0;
    public bool IsHeardEnough => UsableFrames >= TrafficEpisodes.LeastVictimFrames;

    /// <summary>The share of all attacks on it; null if none could be staged.</summary>
    public double? Caught => Trials.AllAttacks.AlertedShare;
}

/// <summary>What an evaluation of traffic measured.</summary>
/// <param name="Recording">The traffic as it is.</param>
/// <param name="Devices">The tested ones first, and of those the worst first.</param>
/// <param name="NamesChannels">The input says on which channel a frame was sent.</param>
internal sealed record TrafficResults(TrafficRecording Recording, DeviceResult[] Devices, bool NamesChannels)
{
    public TrialCounts Floods { get; init; }

    /// <summary>Only devices that could have raised an alert count.</summary>
    public double Hours { get; } = Recording.Devices.Where(device => device.IsJudged).Sum(device => device.Hours);

    public int Judged { get; } = Recording.Devices.Count(device => device.IsJudged);

    /// <summary>The watched identities, with those that were too brief to be listed.</summary>
    public long Watched => Math.Max(Recording.Identities, Devices.Length);

    public DeviceResult[] Tested { get; } = Array.FindAll(Devices, device => device.Caught is not null);

    public TrialResults Trials { get; } =
        Devices.Where(device => device.IsHeardEnough).Select(device => device.Trials).ToArray() is { Length: > 0 } heard
            ? TrialResults.Sum(heard)
            : DeviceResult.TooLittleHeard;

    public double? AlertsPerHour => Hours > 0 ? Recording.AlertCount / Hours : null;

    /// <summary>With 95% confidence.</summary>
    public double? MostAlertsPerHour => Hours > 0 ? ConfidenceIntervals.UpperMean(Recording.AlertCount) / Hours : null;
}
