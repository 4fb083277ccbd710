using Doppel.Fusion;
using Doppel.Server.Health;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>How a receiver is to be treated. What is left out stays as it is.</summary>
/// <param name="Name">Its id, or an antenna's as <c>NAME#1</c>.</param>
/// <param name="Label">What people call it. Empty takes that away.</param>
/// <param name="Ignored">Whether its readings are left out.</param>
internal sealed record ReceiverSettings(string? Name, string? Label = null, bool? Ignored = null);

/// <summary>The receivers: their health, their labels, and which are left out.</summary>
internal sealed class ReceiverRoutes(
    ServerOptions options,
    HealthMonitor monitor,
    SettingsCache settings,
    ReceiverChangeStore changes
)
{
    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/receivers", async () => new Page<ReceiverStatus>(await All())).For(Token.Viewer, "Each receiver's health.");
        api.MapGet("/coverage", async () => new Page<CoveredChannel>((await monitor.Check()).Channels))
            .For(
                Token.Viewer,
                "For each Wi-Fi channel: who listens and for what share of the time, and which of your devices are on it."
            );
        api.MapPut("/receivers", Change).For(Token.Admin, "Give a receiver a label, leave it out, or take it back.");
        api.MapPost("/receivers/acknowledge", Acknowledge)
            .For(Token.Admin, "Acknowledge a receiver's change of gain or place, which then is no health problem.");
        api.MapDelete("/receivers", Retire)
            .For(Token.Admin, "Forget a silent receiver that is gone for good, until it reports again.");
    }

    public static string? CheckedName(string? label, string field)
    {
        try
        {
            return label is null ? null : ReceiverLabels.Checked(label);
        }
        catch (InvalidDataException problem)
        {
            throw new DoppelException($"{field}: {problem.Message}", problem);
        }
    }

    private async Task<IReadOnlyList<ReceiverStatus>> All() => (await monitor.Check()).Receivers;

    private async Task<IResult> Change(ReceiverSettings asked)
    {
        var name = LatinTextNormaliser.Compose(Routes.Required(asked.Name, "name", 512));
        var label = CheckedName(asked.Label, "label");
        var device = ReceiverSet.Split(name).Receiver;
        var all = await All();
        var others = all.Where(each => LatinTextNormaliser.Compose(each.Name) != device).ToArray();
        if (others.Length == all.Count && settings.Current.Map.SpotOf(name) is null)
        {
            return Routes.NotFound("receiver");
        }
        if (asked.Ignored == false && options.Ignored.Covers(name))
        {
            return Routes.Conflict($"{MessageText.Quote(name)} is named by --ignore-receiver; restart without that");
        }
        if (asked.Ignored == true && name == device && others.All(each => each.Health == ReceiverStatus.Ignored))
        {
            return Routes.Conflict($"{MessageText.Quote(name)} is the last receiver; without it nothing is watched");
        }
        settings.Change(sql =>
        {
            if (label is not null)
            {
                ReceiverSettingsStore.SetLabel(sql, name, label);
            }
            if (asked.Ignored is { } isIgnored)
            {
                ReceiverSettingsStore.SetIgnored(sql, name, isIgnored);
            }
        });
        return Results.NoContent();
    }

    private IResult Acknowledge(string name) =>
        changes.Acknowledge(name) ? Results.NoContent() : Routes.NotFound("changed receiver");

    private async Task<IResult> Retire(string name)
    {
        if ((await All()).FirstOrDefault(each => each.Name == name) is not { } receiver)
        {
            return Routes.NotFound("receiver");
        }
        if (receiver.Health != ReceiverStatus.Silent)
        {
            var remedy = receiver.Health == ReceiverStatus.Ignored ? "ignored; take it back" : "still reporting; stop it";
            return Routes.Conflict($"{MessageText.Quote(name)} is {remedy} first");
        }
        monitor.Retire(name);
        return Results.NoContent();
    }
}
