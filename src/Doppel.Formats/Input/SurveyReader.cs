using Doppel.Signals;
using Doppel.Training;

namespace Doppel.Formats.Input;

/// <summary>Reads a survey whose positions the input names.</summary>
internal static class SurveyReader
{
    public static List<KeptFrame> ReadAll(FrameReader reader)
    {
        var frames = new List<KeptFrame>();
        reader.Read((in frame) => frames.Add(frame.Keep()));
        reader.RequireFrames();
        return frames;
    }

    public static Survey Read(FrameReader reader) => FromPositions(ReadAll(reader), reader);

    /// <summary>A walk for each identity and each recording, on the survey's receivers, which the reader's must start with.</summary>
    public static IReadOnlyList<Recording> ReadWalks(FrameReader reader, Survey survey)
    {
        var walks = new List<List<KeptFrame>>();
        foreach (var frame in ReadAll(reader).GroupBy(frame => frame.Identity).SelectMany(frames => frames))
        {
            if (walks is not [.., [.., var last]] || last.Identity != frame.Identity || frame.TimeNanos - last.TimeNanos is < 0 or > 60 * UnixTime.Second)
            {
                walks.Add([]);
            }
            walks[^1].Add(frame with { Levels = Array.FindAll(frame.Levels, level => level.Receiver < survey.Receivers.Count) });
        }
        if (reader.Receivers.Count > survey.Receivers.Count)
        {
            reader.Context.Log.Notice($"receivers that the survey lacks were left out of the walks: {Words.List(reader.Receivers.Names.Skip(survey.Receivers.Count))}");
        }
        if (walks.RemoveAll(walk => walk.Count(frame => frame.Levels.Length > 0) < Windows.Window.MaxFrames) is > 0 and var brief)
        {
            reader.Context.Log.Notice($"left out {Words.Count(brief, "walk")} with fewer than {Windows.Window.MaxFrames} frames at the survey's receivers");
        }
        return walks.Count > 0 ? SurveyBuilder.Alongside(survey, walks) : throw new DoppelException($"{reader.Input.Name}: no walk is long enough, at receivers that the survey has");
    }

    public static Survey FromPositions(List<KeptFrame> frames, FrameReader reader)
    {
        var log = reader.Context.Log;
        var placed = frames.Where(frame => frame.Position is not null).GroupBy(frame => frame.Position!).ToArray();
        if (placed.Length == 0)
        {
            throw new DoppelException($"{reader.Input.Name}: no position is named; add a position column, or give a file for each position with --position-per-file");
        }
        if (frames.Count(frame => frame.Position is null) is > 0 and var unplaced)
        {
            log.Notice($"left out {Words.Count(unplaced, "frame")} with no position");
        }
        if (placed.FirstOrDefault(position => position.Any(frame => frame.Identity != position.First().Identity)) is { } mixed)
        {
            var busiest = frames.CountBy(frame => frame.Identity).OrderByDescending(each => each.Value).Select(each => $"{each.Key} ({Words.Count(each.Value, "frame")})");
            throw new DoppelException($"{reader.Input.Name}: position {Words.Quote(mixed.Key)} has frames of several identities; pick the surveyor's device with --identity: {Words.List(busiest, 4)}");
        }
        var thin = placed.Where(position => position.Count() < Trainer.MinFramesPerPosition).Select(position => position.Key).ToArray();
        if (thin.Length > 0)
        {
            log.Notice($"left out {Words.Count(thin.Length, "position")} with fewer than {Trainer.MinFramesPerPosition} frames: {Words.List(thin)}");
        }
        try
        {
            var survey = SurveyBuilder.Build(placed.ExceptBy(thin, position => position.Key).Select(position => (position.Key, (IReadOnlyList<KeptFrame>)[.. position])), reader.Receivers);
            Trainer.Check(survey);
            if (reader.Receivers.Names.Except(survey.Receivers).ToArray() is { Length: > 0 } silent)
            {
                log.Notice($"left out {Words.Count(silent.Length, "receiver")} that never heard the survey: {Words.List(silent)}");
            }
            return survey;
        }
        catch (DoppelException problem)
        {
            throw new DoppelException($"{reader.Input.Name}: {problem.Message}", problem);
        }
    }
}
