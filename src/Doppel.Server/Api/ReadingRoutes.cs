using Doppel.Formats.Sources;
using Doppel.Server.Ingest;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>Ingest over HTTP.</summary>
internal sealed class ReadingRoutes(Intake intake, Scribe scribe)
{
    /// <summary>A body takes many times its size once read, so only this much is taken in at once.</summary>
    private const long MostBytesInFlight = 2L * Intake.MaxBodyBytes;

    private long bytesInFlight;

    public void Map(IEndpointRouteBuilder api) =>
        api.MapPost("/readings", Post)
            .For(
                Token.Sensor,
                "Take in a batch: a frames table or a readings table as CSV, or JSON Lines. A batch that is sent twice counts once."
            )
            .Produces<Receipt>(202)
            .Produces<Problem>(400)
            .Produces<Problem>(403)
            .Produces<Problem>(413)
            .Produces<Problem>(429)
            .Produces<Problem>(503);

    private static IResult Later(HttpRequest request, int status, string why)
    {
        request.HttpContext.Response.Headers.RetryAfter = "1";
        return Guard.Refuse(status, why);
    }

    private async Task<IResult> Post(HttpRequest request, string? receiver, string? columns)
    {
        var claimed =
            request.Headers.ContentEncoding == "gzip"
                ? Intake.MaxBodyBytes / 8
                : Math.Min(request.ContentLength ?? (Intake.MaxBodyBytes / 8), Intake.MaxBodyBytes);
        try
        {
            if (Interlocked.Add(ref bytesInFlight, claimed) > MostBytesInFlight && !(request.ContentLength > Intake.MaxBodyBytes))
            {
                return Later(request, 429, "the server has too many batches in hand; send this one again");
            }
            var options = new InputOptions
            {
                Receiver = string.IsNullOrWhiteSpace(receiver) ? null : receiver,
                Columns = columns?.Split(','),
            };
            return await intake.Take(
                await request.Body(Intake.MaxBodyBytes),
                options,
                new Origin("batch", Guard.Caller(request.HttpContext), request.Headers["Idempotency-Key"].FirstOrDefault())
            ) switch
            {
                (Delivery.Overloaded, _) => Later(request, 429, "the server is behind with its readings; send this batch again"),
                (Delivery.Unavailable, _) => Later(
                    request,
                    503,
                    scribe.Failure ?? "the readings cannot be placed just now; send this batch again"
                ),
                var (_, receipt) => Results.Json(receipt, statusCode: 202),
            };
        }
        finally
        {
            Interlocked.Add(ref bytesInFlight, -claimed);
        }
    }
}
