using Doppel.Formats.Batches;
using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Training;

namespace Doppel.Server.Surveys;

/// <summary>A guided survey.</summary>
/// <param name="Id">Its number.</param>
/// <param name="Identity">The surveyor's device.</param>
/// <param name="Created">When it began.</param>
/// <param name="Frames">The frames recorded at each position.</param>
/// <param name="Recording">The last position is still being recorded.</param>
/// <param name="TrainingPercent">How far training is, while it runs.</param>
/// <param name="ModelId">The model last trained from it.</param>
/// <param name="Outcome">That training's advice, or why it failed.</param>
internal sealed record SurveyStatus(
    long Id,
    string Identity,
    DateTimeOffset Created,
    long[] Frames,
    bool Recording,
    long? TrainingPercent,
    string? ModelId,
    string Outcome
)
{
    /// <summary>Recording stops by itself at this many frames, so the walk to the next position is not recorded.</summary>
    public int FramesWanted { get; } = SurveyAdvice.GoodFramesPerPosition;

    public int PositionsWanted { get; } = SurveyAdvice.GoodPositions;
    /// <summary>A position with fewer frames is left out of training.</summary>
    public int LeastFrames { get; } = Trainer.MinFramesPerPosition;

    public bool CanTrain => !Recording && Frames.Count(frames => frames >= LeastFrames) >= Trainer.MinPositions;
}

/// <summary>
/// Surveys that are recorded through the server. Their frames are stored as <see cref="ReadingBatch"/>es, which carry a format
/// version.
/// </summary>
internal sealed class SurveyStore(Database database, SettingsCache settings, TimeProvider time)
{
    /// <summary>A training that has not reported for this long died with its process.</summary>
    private const long StaleMillis = 30_000;

    /// <summary>The outcome of a training until it has a better one. It shows only if the training stops reporting.</summary>
    private const string CutOff = "Training failed: it was cut off, as by a restart.";

    private long Now => time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>Newest first.</summary>
    public List<SurveyStatus> All() => Between(0, long.MaxValue);

    public SurveyStatus? Find(long id) => Between(id, id).FirstOrDefault();

    public long Create(string identity) =>
        database.Write(sql =>
            sql.Number(
                $"INSERT INTO surveys (identity, created_ms, positions, recording, progress, progress_ms, model_id, outcome) VALUES ({identity}, {Now}, 0, 0, 0, 0, '', '') RETURNING id"
            )!.Value
        );

    /// <summary>Starts recording a new position. Only one is recorded at a time.</summary>
    public void NextPosition(long id) =>
        settings.Change(sql =>
        {
            sql.Run($"UPDATE surveys SET recording = 0");
            sql.Run($"UPDATE surveys SET recording = 1, positions = positions + 1 WHERE id = {id}");
        });

    public void Stop(long id) => settings.Change(sql => sql.Run($"UPDATE surveys SET recording = 0 WHERE id = {id}"));

    public void DiscardLastPosition(long id) =>
        settings.Change(sql =>
        {
            sql.Run(
                $"DELETE FROM survey_frames WHERE survey_id = {id} AND position = (SELECT positions FROM surveys WHERE id = {id})"
            );
            sql.Run($"UPDATE surveys SET recording = 0, positions = positions - 1 WHERE id = {id} AND positions > 0");
        });

    public void Delete(long id) => settings.Change(sql => sql.Run($"DELETE FROM surveys WHERE id = {id}"));

    /// <summary>Keeps the frames if their position is still being recorded, and ends its recording once it has enough.</summary>
    public void AddFrames(ActiveSurveyPosition position, IReadOnlyList<OwnedFrame> frames, IReadOnlyList<string> receivers)
    {
        Reading[] readings =
        [
            .. frames.SelectMany(
                (frame, n) =>
                    frame.Levels.Select(level => new Reading(frame.TimeNanos, frame.Identity, level.Receiver, level.RssDbm)
                    {
                        Channel = level.Channel ?? frame.Channel,
                        Facts = frame.Header.Facts,
                        Key = new FrameKey(KeyKind.Whole, n),
                    })
            ),
        ];
        var batch = ReadingBatch.Of(readings, receivers).ToBytes();
        var total = database.Write(sql =>
        {
            sql.Run(
                $"""
                INSERT INTO survey_frames (survey_id, position, frames, batch) SELECT id, positions, {frames.Count}, {batch}
                FROM surveys WHERE id = {position.SurveyId} AND positions = {position.Position} AND recording = 1
                """
            );
            return sql.Number(
                $"SELECT CAST(sum(frames) AS BIGINT) FROM survey_frames WHERE survey_id = {position.SurveyId} AND position = {position.Position}"
            );
        });
        if (total >= SurveyAdvice.GoodFramesPerPosition)
        {
            settings.Change(sql =>
                sql.Run($"UPDATE surveys SET recording = 0 WHERE id = {position.SurveyId} AND positions = {position.Position}")
            );
        }
    }

    public List<OwnedFrame> Frames(long id, ReceiverSet receivers)
    {
        var parts = database.Rows(
            $"SELECT position, batch FROM survey_frames WHERE survey_id = {id} ORDER BY id",
            row => (Position: row.GetInt64(0), Batch: ReadingBatch.Parse((byte[])row.GetValue(1)))
        );
        var frames =
            from part in parts
            from readings in part.Batch.Readings.GroupBy(reading => reading.Key.Value)
            select ToFrame(readings, part.Batch, receivers).With(position: $"p{part.Position}");
        return [.. frames];
    }

    /// <summary>Returns false if a survey is being trained on already.</summary>
    public bool BeginTraining(long id) =>
        database.Run(
            $"""
            UPDATE surveys SET progress = 0, progress_ms = {Now}, model_id = '', outcome = {CutOff}
            WHERE id = {id} AND NOT EXISTS (SELECT 1 FROM surveys WHERE progress_ms > {Now - StaleMillis})
            """
        ) == 1;

    public void ReportProgress(long id, int percent) =>
        database.Run($"UPDATE surveys SET progress = {percent}, progress_ms = {Now} WHERE id = {id} AND progress_ms > 0");

    public void EndTraining(long id, string modelId, string outcome) =>
        database.Run($"UPDATE surveys SET progress_ms = 0, model_id = {modelId}, outcome = {outcome} WHERE id = {id}");

    private static OwnedFrame ToFrame(IEnumerable<Reading> readings, ReadingBatch batch, ReceiverSet receivers)
    {
        var strongest = readings.MaxBy(reading => reading.RssDbm);
        var levels = readings.Select(reading => new Level(receivers.IndexOf(batch.Receivers[reading.Receiver]), reading.RssDbm)
        {
            Channel = reading.Channel == strongest.Channel ? null : reading.Channel,
        });
        return new(new FrameHeader(strongest.TimeNanos, strongest.Identity, strongest.Channel, strongest.Facts), [.. levels]);
    }

    private List<SurveyStatus> Between(long firstId, long lastId) =>
        database.Read(sql =>
        {
            var frames = sql.Rows(
                    $"SELECT survey_id, position, CAST(sum(frames) AS BIGINT) FROM survey_frames WHERE survey_id BETWEEN {firstId} AND {lastId} GROUP BY survey_id, position",
                    row => ((row.GetInt64(0), row.GetInt64(1)), row.GetInt64(2))
                )
                .ToDictionary();
            return sql.Rows(
                $"SELECT id, identity, created_ms, positions, recording, progress, progress_ms, model_id, outcome FROM surveys WHERE id BETWEEN {firstId} AND {lastId} ORDER BY id DESC",
                row => new SurveyStatus(
                    row.GetInt64(0),
                    row.GetString(1),
                    row.GetTime(2),
                    [
                        .. Enumerable
                            .Range(1, (int)row.GetInt64(3))
                            .Select(position => frames.GetValueOrDefault((row.GetInt64(0), position))),
                    ],
                    row.GetFlag(4),
                    row.GetInt64(6) > Now - StaleMillis ? row.GetInt64(5) : null,
                    row.GetTextOrNull(7),
                    row.GetInt64(6) > Now - StaleMillis ? "" : row.GetString(8)
                )
            );
        });
}
