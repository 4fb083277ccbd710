using Doppel.Detectors;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Tests.Support;

/// <summary>Staged events in the office. Each gives the outcome of one trial, or null if its first alert was missed.</summary>
internal static class OfficeTrials
{
    public static TOutcome[] Run<TOutcome>(int trials, Func<int, TOutcome> trial)
    {
        // A missing recording must skip the test, not fail a parallel query.
        Needs.Shared("sites/office-ble/check.csv");
        return [.. Enumerable.Range(0, trials).AsParallel().AsOrdered().Select(trial)];
    }

    public static double Share(int trials, Func<int, bool> trial) => Run(trials, trial).Average(outcome => outcome ? 1.0 : 0);

    /// <summary>Whether a fixed device's move of 8 m or more raises an alert, and only after the move.</summary>
    public static bool IsMoveCaught(int seed, int receivers)
    {
        var trial = new OfficeTrial(seed, receivers, areFixed: true);
        var spots = trial.Apart(2, 8);
        trial.Mix("device", 200, spots[0]);
        var wasQuiet = trial.Raised.Count == 0;
        trial.Mix("device", 100, spots[1]);
        return wasQuiet && trial.Raised.Exists(alert => alert.Kind == AlertKind.Displaced);
    }

    /// <summary>A second sender is dismissed so many frames after its alert, goes on for a while, and then a third one begins.</summary>
    public static (bool IsQuiet, bool IsThirdCaught)? Dismiss(int seed, int framesUntilDismissed, int framesUntilThird, int receivers = 12)
    {
        var trial = new OfficeTrial(seed, receivers);
        var spots = trial.Apart(3, 3);
        trial.Mix("device", 60, spots[0]);
        for (var frame = 0; frame < 60 && trial.Raised.Count == 0; frame++)
        {
            trial.Mix("device", 1, spots[..2]);
        }
        trial.Mix("device", framesUntilDismissed, spots[..2]);
        if (trial.Tracker.Find("device")?.OpenAlerts.Select(open => open.SoFar).FirstOrDefault() is not { } alert)
        {
            return null;
        }
        var settings = new IdentitySettings { Dismissals = [Dismissal.Of(alert)] };
        trial.Tracker.Follow(new DeclaredIdentities(new WatchOptions(), [new("device", settings)]));
        trial.Raised.Clear();
        trial.Mix("device", framesUntilThird, spots[..2]);
        var isQuiet = trial.Raised.Count == 0;
        trial.Mix("device", 120, seed % 2 == 0 ? spots : [spots[0], spots[2]]);
        return (isQuiet, trial.Raised.Count > 0);
    }

    /// <summary>The leads for an attack on one of the office's devices. The attacker is device 1, if it has an identity.</summary>
    public static string[] LeadsOf(int seed, int receivers, bool hasIdentity)
    {
        var trial = new OfficeTrial(seed, receivers);
        var all = trial.AllSpots();
        var attacker = all.First(spot => spot.MetresTo(all[0]) >= 3);
        CheckSpot[] others = [.. all.Skip(1).Where(spot => spot != attacker)];
        CheckSpot[] devices = hasIdentity ? [all[0], attacker, .. others] : [all[0], .. others];
        trial.Rounds(60, devices);
        if (seed % 2 == 0)
        {
            trial.Burst("0", attacker, 16);
        }
        else
        {
            trial.Mix("0", 60, all[0], attacker);
        }
        trial.Rounds(20, devices);
        trial.Site.Finish();
        return trial.Settled.Find(each => each.Identity == "0")?.Newcomer.SoundsLike.ToArray();
    }

    /// <summary>Two attackers send bursts at ten devices each. Gives each alert's attacker and incident.</summary>
    public static (int Attacker, long Incident)[] TwoAttackers(int seed, int receivers = 12, int burstFrames = 16)
    {
        var trial = new OfficeTrial(seed, receivers);
        var attackers = trial.Apart(2, 3);
        CheckSpot[] devices = [.. trial.AllSpots().Except(attackers).Take(20)];
        trial.Rounds(60, devices);
        for (var victim = 0; victim < devices.Length; victim++)
        {
            trial.Burst($"{victim}", attackers[victim % 2], burstFrames);
            trial.Rounds(2, devices);
        }
        trial.Rounds(20, devices);
        trial.Site.Finish();
        return [.. trial.Settled.Select(alert => (int.Parse(alert.Identity) % 2, alert.Incident.Value))];
    }

    /// <summary>Nine attackers, 5 m or more apart, attack three devices each at once. Gives each alert's attacker and incident.</summary>
    public static (int Attacker, long Incident)[] NineAttackers(int seed, int receivers, bool inBursts)
    {
        var trial = new OfficeTrial(seed, receivers);
        var attackers = trial.Apart(9, 5);
        CheckSpot[] devices = [.. Enumerable.Range(0, 27).Select(n => trial.AllSpots().First(spot => spot.MetresTo(attackers[n % 9]) >= 3))];
        trial.Rounds(60, devices);
        for (var turn = 0; turn < (inBursts ? devices.Length : 40); turn++)
        {
            if (inBursts)
            {
                trial.Burst($"{turn}", attackers[turn % 9], 16);
            }
            else
            {
                trial.Rounds(1, [.. devices.Select((_, n) => attackers[n % 9])]);
            }
            trial.Rounds(1, devices);
        }
        trial.Rounds(20, devices);
        trial.Site.Finish();
        return [.. trial.Settled.Select(alert => (int.Parse(alert.Identity) % 9, alert.Incident.Value))];
    }

    /// <summary>The share of the evidence's frames that are put with the right sender, when the first forged frames come in a run.</summary>
    public static double? RightlySorted(int seed, int runFrames, int receivers = 12)
    {
        var trial = new OfficeTrial(seed, receivers);
        var spots = trial.Apart(2, 3);
        var forged = new HashSet<DateTimeOffset>();
        trial.Mix("device", 60, spots[0]);
        for (var frame = 0; frame < runFrames + 80; frame++)
        {
            var isForged = frame < runFrames || trial.Next(2) == 0;
            forged.UnionWith(isForged ? [UnixTime.ToDate(trial.NowNanos)] : []);
            trial.Send("device", spots[isForged ? 1 : 0]);
        }
        trial.Tracker.EndAlerts();
        return trial.Ended.FirstOrDefault()?.Evidence.Frames.Average(frame => forged.Contains(frame.Time) == (frame.Sender == 2) ? 1.0 : 0);
    }

    /// <summary>One of the receivers changes, and two minutes later device 0 of 25 fixed ones moves.</summary>
    public static (int EarlyAlerts, string[] Named, string Receiver, bool IsMoveCaught) ChangeReceiver(int seed, int receivers, bool isMoved)
    {
        var trial = new OfficeTrial(seed, receivers, areFixed: true);
        var spots = trial.AllSpots();
        var changesDb = spots.ToDictionary(spot => spot, _ => isMoved ? trial.Next(29) - 14 : -15);
        trial.Rounds(150, spots);
        trial.Fault = (spot, level) => level.Receiver == trial.FirstReceiver ? level with { RssDbm = level.RssDbm + changesDb[spot] } : level;
        trial.Rounds(266, spots);
        var early = trial.Raised.Count;
        trial.Rounds(80, [trial.MostUnlike(spots[0]), .. spots[1..]]);
        var isCaught = trial.Raised.Skip(early).Any(alert => alert is { Identity: "0", Kind: AlertKind.Displaced });
        return (early, [.. trial.Changes.Select(change => change.Receiver)], trial.Names[trial.FirstReceiver], isCaught);
    }
}
