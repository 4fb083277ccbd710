using Doppel.Detectors;
using Doppel.Scoring;

namespace Doppel.Tracking;

/// <summary>What some trackers have left unjudged between them, and why, in words for the user.</summary>
internal static class TrackerNotices
{
    /// <summary>Ask before <see cref="IdentityTracker.Finish"/>.</summary>
    /// <param name="trackers">At least one.</param>
    /// <param name="options">The options of them all.</param>
    public static IEnumerable<string> For(IReadOnlyList<IdentityTracker> trackers, WatchOptions options) =>
        [
            .. UnheardDevices(trackers, new DeclaredIdentities(options)),
            .. UnheardPrefixes(trackers, options),
            .. ProtectedSsidTracker.Notices([.. trackers.Select(tracker => tracker.Networks)]),
            .. UnjudgedInput(trackers, options.Lateness),
        ];

    private static IEnumerable<string> UnheardDevices(IReadOnlyList<IdentityTracker> trackers, DeclaredIdentities declared)
    {
        bool IsHeard(string identity) => trackers.Any(tracker => tracker.Find(identity)?.Frames >= IdentityTracker.FramesToTrack);
        var unheard = declared.Named.Where(each => !IsHeard(each.Key));
        foreach (var group in unheard.GroupBy(each => each.Value.IsFixed, each => each.Key))
        {
            var declaredAs = group.Key ? "declared fixed" : "on the list to watch";
            yield return $"{declaredAs}, but hardly or never heard: {MessageText.List(group)}";
        }
    }

    /// <summary>A mistyped prefix would make impostors of all the user's own access points.</summary>
    private static IEnumerable<string> UnheardPrefixes(IReadOnlyList<IdentityTracker> trackers, WatchOptions options)
    {
        bool IsHeard(string prefix)
        {
            var own = new DeclaredIdentities(new WatchOptions { Watched = [prefix] });
            return trackers.Any(tracker => tracker.Tracked.Any(identity => own.Admits(identity.Identity)));
        }
        var prefixes = options.FixedIdentities.Union(options.Watched).Where(pattern => pattern is [_, .., '*']);
        string[] unheard = [.. prefixes.Where(prefix => !IsHeard(prefix))];
        return unheard.Length == 0 ? [] : [$"hardly or never heard: any device under the prefix {MessageText.List(unheard)}"];
    }

    private static IEnumerable<string> UnjudgedInput(IReadOnlyList<IdentityTracker> trackers, TimeSpan lateness)
    {
        if (trackers.Any(tracker => tracker.Tracked.Any(identity => identity.Spoofing.IsSmoothed)))
        {
            yield return "warning: gateways report smoothed or periodic levels, in which clones and bursts do not show; "
                + "a fixed device's move still does. To catch those attacks, capture every frame";
        }
        if (trackers.Sum(tracker => tracker.UnlistedFrames) is > 0 and var unlisted)
        {
            yield return $"{MessageText.Count(unlisted, "frame")} of identities that are not on the list to watch went unjudged";
        }
        if (trackers.Sum(tracker => tracker.LateFrames) is > 0 and var late)
        {
            yield return $"{MessageText.Count(late, "frame")} came more than {MessageText.Duration(lateness.TotalSeconds)} "
                + "out of order and went unjudged; sort the input by time, unless a gateway is late";
        }
        if (trackers.Sum(tracker => tracker.ClockSteps) is > 0 and var clockSteps)
        {
            yield return $"an identity's time jumped back {MessageText.Count(clockSteps, "time")}, "
                + "each taken as a clock being set; if it was not, sort the input by time";
        }
        if (trackers.Sum(tracker => tracker.NewRecordings) is > 0 and var recordings)
        {
            yield return $"an identity's time jumped back {MessageText.Count(recordings, "time")}, "
                + "each taken as a new recording; if the input is one recording, sort it by time";
        }
        if (trackers.Sum(tracker => tracker.RefusedLevels) is > 0 and var refused)
        {
            yield return $"left out {MessageText.Count(refused, "reading")}: "
                + $"an identity's memory holds at most {IdentityMemory.MaxReceivers} receivers";
        }
    }
}
