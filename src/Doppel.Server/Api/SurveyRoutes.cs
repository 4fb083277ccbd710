using Doppel.Formats.Output;
using Doppel.Models;
using Doppel.Server.Ingest;
using Doppel.Server.Storage;
using Doppel.Server.Surveys;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>The device to survey with, by its identity or its name.</summary>
internal sealed record SurveyRequest(string? Identity);

/// <summary>The models, and whether an activation can be undone.</summary>
internal sealed record ModelList(IReadOnlyList<ModelEntry> Items, bool CanRollBack);

/// <summary>Guided surveys, and the models that come of them.</summary>
internal sealed class SurveyRoutes(SurveyStore surveys, SurveyTrainer trainer, ModelStore models, SettingsCache settings)
{
    private const int MostPositions = 2000;

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/surveys", () => new Page<SurveyStatus>(surveys.All())).For(Token.Viewer, "Surveys, newest first.");
        api.MapPost("/surveys", (SurveyRequest request) => surveys.Find(surveys.Create(IdentityOf(request.Identity))))
            .For(Token.Admin, "Start a survey with one device.");
        api.MapDelete("/surveys/{id:long}", (long id) => Change(id, _ => surveys.Delete(id)))
            .For(Token.Admin, "Delete a survey. Its models stay.");
        api.MapPost("/surveys/{id:long}/positions", (long id) => Change(id, NextPosition))
            .For(Token.Admin, "Record the next position, until it has enough frames.");
        api.MapDelete("/surveys/{id:long}/positions/last", (long id) => Change(id, _ => surveys.DiscardLastPosition(id)))
            .For(Token.Admin, "Discard the last position.");
        api.MapPost("/surveys/{id:long}/stop", (long id) => Change(id, _ => surveys.Stop(id)))
            .For(Token.Admin, "Stop recording this position early.");
        api.MapPost("/surveys/{id:long}/train", (long id) => Change(id, Train))
            .For(Token.Admin, "Train a model in the background.");
        api.MapGet("/surveys/{id:long}/frames", Export)
            .For(Token.Viewer, "The survey as a frames table.")
            .Produces(200, contentType: "text/csv");
        api.MapGet("/models", List).For(Token.Viewer, "Models, with their validation figures.");
        api.MapPost("/models", Upload).For(Token.Admin, "Store a model file, which is the body. It is not activated.");
        api.MapGet("/models/{id}/file", (string id) =>
                models.File(id) is { } file ? Results.File(file, fileDownloadName: $"{id}.doppel") : Routes.NotFound("model")
            )
            .For(Token.Viewer, "A model's file.");
        api.MapPost("/models/{id}/activate", (string id) => models.Activate(id) ? Results.Json(List()) : Routes.NotFound("model"))
            .For(Token.Admin, "Activate a model, with no restart.");
        api.MapPost("/models/rollback", () =>
                models.RollBack() ? Results.Json(List()) : Routes.Conflict("no model was active before this one")
            )
            .For(Token.Admin, "Return to the model that was active before.");
    }

    private string IdentityOf(string? given)
    {
        var (identity, current) = (Routes.Identity(given), settings.Current);
        string[] named =
        [
            .. current.Called(identity).Where(each => identity.Equals(current.NameOf(each), StringComparison.OrdinalIgnoreCase)),
        ];
        return named switch
        {
            [] => identity,
            [var only] when !only.EndsWith('*') => only,
            _ => throw new DoppelException(
                $"{MessageText.Quote(identity)} is the name of several devices; give the address of one"
            ),
        };
    }

    private ModelList List() => new(models.All(), models.CanRollBack());

    private async Task<ModelEntry> Upload(HttpRequest request, string? name)
    {
        var body = await request.Body(BatchIngestor.MaxBodyBytes);
        var id = models.Add(
            ModelFile.Read(new MemoryStream(body.Array!, 0, body.Count), "the body"),
            Routes.Required(name ?? "Uploaded", "name", 100)
        );
        return models.All().First(model => model.Id == id);
    }

    private IResult Change(long id, Action<SurveyStatus> change)
    {
        if (surveys.Find(id) is not { } survey)
        {
            return Routes.NotFound("survey");
        }
        change(survey);
        return surveys.Find(id) is { } changed ? Results.Json(changed) : Results.NoContent();
    }

    private void NextPosition(SurveyStatus survey)
    {
        if (survey.Frames.Length >= MostPositions)
        {
            throw new DoppelException($"a survey has at most {MostPositions:N0} positions");
        }
        surveys.NextPosition(survey.Id);
    }

    private void Train(SurveyStatus survey)
    {
        if (!survey.CanTrain || !trainer.Start(survey.Id))
        {
            throw new BadHttpRequestException(
                survey.CanTrain
                    ? "a training is running already"
                    : $"training needs {Training.Trainer.MinPositions} recorded positions, and none still being recorded",
                409
            );
        }
    }

    private IResult Export(long id)
    {
        if (surveys.Find(id) is null)
        {
            return Routes.NotFound("survey");
        }
        var receivers = new ReceiverSet();
        using var table = new FramesTableWriter(receivers);
        surveys.Frames(id, receivers).ForEach(frame => table.Add(frame.View()));
        return Routes.Csv($"survey-{id}.csv", table.WriteTo);
    }
}
