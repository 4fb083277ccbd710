using Doppel.Signals;
using Doppel.Training;

namespace Doppel.Formats.Input;

/// <summary>
/// Reads what a site is learned from: the positions that the input names, or else its traffic and where that stood still.
/// </summary>
internal static class SurveyReader
{
    private const int MostUnplacedFrames = 2_000_000;

    public static List<KeptFrame> ReadAll(FrameReader reader)
    {
        var frames = new List<KeptFrame>();
        reader.Read(
            (in frame) => frames.AddRange(frames.Count < MostUnplacedFrames || frame.Position is not null ? [frame.Keep()] : [])
        );
        if (frames.Count < reader.Frames)
        {
            reader.Context.Log.Notice($"only the first {MostUnplacedFrames:N0} of {reader.Frames:N0} frames were used");
        }
        reader.RequireFrames();
        return frames;
    }

    /// <summary>For commands that need positions.</summary>
    public static Survey Read(FrameReader reader) => ReadSite(reader, needsPositions: true).Survey!;

    public static SiteData ReadSite(FrameReader reader, bool needsPositions = false)
    {
        var frames = ReadAll(reader);
        try
        {
            var site = frames.Exists(frame => frame.Position is not null)
                ? SiteData.Of(FromPositions(frames, reader))
                : FromTraffic(frames, reader, needsPositions);
            if (site.Survey is { } survey)
            {
                Trainer.Check(survey);
            }
            if (reader.Receivers.Names.Except(site.Receivers).ToArray() is { Length: > 0 } silent)
            {
                reader.Context.Log.Notice(
                    $"left out {Words.Count(silent.Length, "receiver")} that never heard the survey: {Words.List(silent)}"
                );
            }
            return site;
        }
        catch (DoppelException problem)
        {
            throw new DoppelException($"{reader.Input.Name}: {problem.Message}", problem);
        }
    }

    /// <summary>
    /// A walk for each identity and each recording, on the survey's receivers, which the reader's must start with.
    /// </summary>
    public static IReadOnlyList<Recording> ReadWalks(FrameReader reader, Survey survey)
    {
        var walks = new List<List<KeptFrame>>();
        foreach (var frame in ReadAll(reader).GroupBy(frame => frame.Identity).SelectMany(frames => frames))
        {
            if (
                walks is not [.., [.., var last]]
                || last.Identity != frame.Identity
                || frame.TimeNanos - last.TimeNanos is < 0 or > 60 * UnixTime.Second
            )
            {
                walks.Add([]);
            }
            walks[^1].Add(frame with { Levels = Array.FindAll(frame.Levels, level => level.Receiver < survey.Receivers.Count) });
        }
        if (reader.Receivers.Count > survey.Receivers.Count)
        {
            reader.Context.Log.Notice(
                $"receivers that the survey lacks were left out of the walks: {Words.List(reader.Receivers.Names.Skip(survey.Receivers.Count))}"
            );
        }
        if (walks.RemoveAll(walk => walk.Count(frame => frame.Levels.Length > 0) < Windows.Window.MaxFrames) is > 0 and var brief)
        {
            reader.Context.Log.Notice(
                $"left out {Words.Count(brief, "walk")} with fewer than {Windows.Window.MaxFrames} frames at the survey's receivers"
            );
        }
        return walks.Count > 0
            ? SurveyBuilder.Alongside(survey, walks)
            : throw new DoppelException($"{reader.Input.Name}: no walk is long enough, at receivers that the survey has");
    }

    private static SiteData FromTraffic(List<KeptFrame> frames, FrameReader reader, bool needsPositions)
    {
        var traffic = TrafficScreen.Screen(frames);
        var still = StillFinder.Find(traffic, reader.Receivers);
        var site = SiteData.Of(traffic, still, reader.Receivers);
        var places = still.Survey.Positions.Count;
        if (site.Survey is null && (needsPositions || traffic.Frames < SiteData.MinTrafficFrames))
        {
            throw new DoppelException(
                $"no position is named, and devices stood still for {StillFinder.MinFrames} frames in only {Words.Count(places, "place")}, where training needs {Trainer.MinPositions}"
                    + (
                        needsPositions
                            ? ""
                            : $", or else {SiteData.MinTrafficFrames} frames of honest traffic where there are {traffic.Frames}"
                    )
                    + "; add a position column, use --position-per-file, or record more devices"
            );
        }
        reader.Context.Log.Notice(
            $"no position is named, so the traffic itself is used: {traffic.Frames:N0} of {Words.Count(frames.Count, "frame")}, from {Words.Count(traffic.Identities, "identity")}; "
                + $"left out are {traffic.SuspectFrames:N0} that may hold an attack, and stretches of fewer than {TrafficScreen.MinFrames}"
        );
        if (site.Survey is not null)
        {
            reader.Context.Log.Notice(
                $"the places where devices stood still serve as positions: {places:N0}, beside {still.Repeats:N0} that repeat a place"
            );
        }
        return site;
    }

    private static Survey FromPositions(List<KeptFrame> frames, FrameReader reader)
    {
        var log = reader.Context.Log;
        var placed = frames.Where(frame => frame.Position is not null).GroupBy(frame => frame.Position!).ToArray();
        if (frames.Count(frame => frame.Position is null) is > 0 and var unplaced)
        {
            log.Notice($"left out {Words.Count(unplaced, "frame")} with no position");
        }
        if (placed.FirstOrDefault(position => position.Any(frame => frame.Identity != position.First().Identity)) is { } mixed)
        {
            var busiest = frames
                .CountBy(frame => frame.Identity)
                .OrderByDescending(each => each.Value)
                .Select(each => $"{each.Key} ({Words.Count(each.Value, "frame")})");
            throw new DoppelException(
                $"position {Words.Quote(mixed.Key)} has frames of several identities; pick the surveyor's device with --identity: {Words.List(busiest, 4)}"
            );
        }
        var thin = placed
            .Where(position => position.Count() < Trainer.MinFramesPerPosition)
            .Select(position => position.Key)
            .ToArray();
        if (thin.Length > 0)
        {
            log.Notice(
                $"left out {Words.Count(thin.Length, "position")} with fewer than {Trainer.MinFramesPerPosition} frames: {Words.List(thin)}"
            );
        }
        return SurveyBuilder.Build(
            placed
                .ExceptBy(thin, position => position.Key)
                .Select(position => (position.Key, (IReadOnlyList<KeptFrame>)[.. position])),
            reader.Receivers
        );
    }
}
