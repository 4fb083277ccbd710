using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Surveys;
using Doppel.Training;

namespace Doppel.Server.Surveys;

/// <summary>
/// Trains on a stored survey in the background, as <c>doppel train</c> would. Its progress is in the store, where every node can
/// show it.
/// </summary>
internal sealed class SurveyTrainer(
    SurveyStore surveys,
    ModelStore models,
    IHostApplicationLifetime lifetime,
    ILogger log,
    TimeProvider time
)
{
    private static readonly TimeSpan ReportEvery = TimeSpan.FromMilliseconds(500);

    /// <summary>Returns false if a training is running already.</summary>
    public bool Start(long id)
    {
        if (!surveys.BeginTraining(id))
        {
            return false;
        }
        new Thread(() => Run(id)) { IsBackground = true, Name = "Doppel training" }.Start();
        return true;
    }

    private void Report(long id, int percent)
    {
        try
        {
            surveys.ReportProgress(id, percent);
        }
        catch (Exception problem) when (problem is StoreException or ObjectDisposedException)
        {
            // Health reports a failing store, and a server that has stopped has none.
        }
    }

    private void Run(long id)
    {
        try
        {
            var (modelId, outcome) = Train(id);
            surveys.EndTraining(id, modelId, outcome);
        }
        catch (Exception problem)
        {
            log.TrainingStopped(id, problem.Message);
        }
    }

    private (string ModelId, string Outcome) Train(long id)
    {
        var receivers = new ReceiverSet();
        var percent = 0;

        // By the clock, since one step of a slow training may take longer than a dead one is waited for.
        using var reporting = time.CreateTimer(_ => Report(id, Volatile.Read(ref percent)), null, ReportEvery, ReportEvery);
        try
        {
            var positions = surveys
                .Frames(id, receivers)
                .GroupBy(frame => frame.Position!)
                .Where(position => position.Count() >= Trainer.MinFramesPerPosition);
            var survey = SurveyBuilder.Build(positions, receivers);
            var model = Trainer.Train(survey, new TrainingOptions(), (stage, share) =>
            {
                lifetime.ApplicationStopping.ThrowIfCancellationRequested();
                Volatile.Write(ref percent, (int)(99 * Trainer.ShareOfAll(stage, share)));
            });
            return (
                models.Add(model, $"Survey {id}, {MessageText.Count(survey.Positions.Count, "position")}"),
                string.Join(' ', SurveyAdvice.For(SiteTrainingData.Of(survey), model.Facts))
            );
        }
        catch (Exception problem) when (problem is DoppelException or OperationCanceledException)
        {
            return ("", $"Training failed: {(problem is DoppelException ? problem.Message : "the server was stopped")}.");
        }
    }
}
