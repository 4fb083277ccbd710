using Doppel.Server;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>How every store must keep declared devices and their homes, seen through the API.</summary>
public abstract class DeviceStoreTests : StoreTests
{
    [Fact]
    public async Task A_mistyped_address_gets_a_warning_and_a_device_is_removed_whole_unless_a_flag_gives_it()
    {
        await using var server = await Start(options => options with { Watch = new() { FixedIdentities = ["mast"] } });
        async Task<int> Remove(string identity) => (await server.Api.Try("DELETE", $"identities?identity={identity}")).Status;
        var declared = await server.Api.Call("PUT", "identities", new { identity = "AA-BB-CC-00-00-0Z", expected = true });
        var imported = await server.Api.Call("POST", "identities/import", "mac,name,expected\naa:bb:cc:00:01,Till,\nbb:*,Tags,no");
        Assert.Contains("\"Z\" is not a hexadecimal digit", (string)declared["warning"]);
        Assert.Contains("not 6 or 8 pairs", (string)Assert.Single(imported["notices"].AsArray()));
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Raised, BuiltAlerts.At(1, "AA-BB-CC-00-00-0Z"))]);
        await server.Api.Call("PUT", "alerts/1/state", new { state = "false_alarm" });

        Assert.Equal((204, 204, 204), (await Remove("AA-BB-CC-00-00-0Z"), await Remove("aa:bb:cc:00:01"), await Remove("bb:*")));
        Assert.Equal((404, 409), (await Remove("bb:*"), await Remove("mast")));
        Assert.Equal("mast", (string)Assert.Single(await server.Api.Items("identities"))["identity"]);
        Assert.Single(await server.Api.Items("alerts"));
    }

    [Fact]
    public async Task A_device_declared_fixed_raises_an_alert_when_it_moves_and_the_stream_tells_of_it()
    {
        await using var server = await Start();
        using var stream = await server.Api.Send("GET", "events");
        await server.Api.Call("PUT", "identities", new { identity = "AABBCCDDEEFF", @fixed = true });
        await server.Api.Post(Simulated.Table(Simulated.Frames("a".Times(80) + "b".Times(40), "aa:bb:cc:dd:ee:ff")));
        using var reader = new StreamReader(await stream.Content.ReadAsStreamAsync(TestContext.Current.CancellationToken));
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (!(await reader.ReadLineAsync(limit.Token)).Contains("\"kind\":\"displaced\"")) { }
        Assert.True((bool)Assert.Single(await server.Api.Items("identities?search=DD:EE"))["alerting"]);
        Assert.StartsWith("<svg", (await server.Api.Try("GET", "alerts/1/pictures/levels-1")).Text);
    }

    [Fact]
    public async Task A_device_that_was_moved_while_the_server_was_down_is_displaced_until_its_new_home_is_accepted()
    {
        await using var server = await Start();
        var frames = Simulated.Frames("a".Times(80) + "b".Times(140) + "c".Times(60), "mast");
        async Task<string[]> Alerts() =>
            [.. (await server.Api.Items("alerts")).Select(each => $"{each["kind"]} {each["state"]}")];
        await server.Api.Call("PUT", "identities", new { identity = "mast", @fixed = true });
        await server.Api.Post(Simulated.Table([.. frames[..80], .. Simulated.Frames("c".Times(80), "stranger")]));
        await server.Restart();
        Assert.Equal(
            ["mast 80 well"],
            (await server.Api.Items("identities")).Select(each => $"{each["identity"]} {each["frames"]} {each["protection"]}")
        );

        await server.Api.Post(Simulated.Table(frames[80..140]));
        await Time.Until(async () => Assert.Equal(["displaced open"], await Alerts()));
        await server.Api.Call("POST", "identities/home", new { identity = "mast" });
        await server.Api.Post(Simulated.Table(frames[140..220]));
        Assert.Equal(["displaced resolved"], await Alerts());
        await server.Restart();
        await server.Api.Post(Simulated.Table(frames[220..]));
        await Time.Until(async () => Assert.Equal(["displaced open", "displaced resolved"], await Alerts()));

        await server.Api.Call("PUT", "identities", new { identity = "mast", @fixed = false });
        server.Part<IdentityMemoryStore>().ApplyRetention(TimeSpan.FromDays(1));
        Assert.Empty(server.Part<IdentityMemoryStore>().Load(_ => true));
    }

    [Fact]
    public async Task A_device_that_the_flag_makes_fixed_cannot_be_unticked()
    {
        await using var server = await Start(options => options with { Watch = new() { FixedIdentities = ["mast"] } });
        var (status, text) = await server.Api.Try("PUT", "identities", new { identity = "mast", @fixed = false });
        Assert.Equal(409, status);
        Assert.Contains("--fixed", text);
    }

    [Fact]
    public async Task Devices_are_imported_listed_muted_for_a_while_and_with_a_list_strangers_are_not_judged()
    {
        await using var server = await Start();
        async Task<string[]> Listed(string query) =>
            [.. (await server.Api.Items($"identities?{query}")).Select(each => $"{each["name"]} {each["protection"]}")];
        Assert.Contains(
            "line 3: \\\"maybe",
            (await server.Api.Try("POST", "identities/import", "mac,name,fixed\nz,Z,no\ny,Y,maybe")).Text
        );
        await server.Api.Call(
            "POST",
            "identities/import?watched=true",
            "MAC;Name;Sensitivity\nAA-00-00-00-00-01;Till;low\nbb:*;Tags;\nunheard;Safe;"
        );
        await server.Api.Call("PUT", "identities", new { identity = "bb:*", mutedUntil = Time.GetUtcNow().AddHours(1) });
        await server.Api.Post(Simulated.Attacks("aa:00:00:00:00:01", "bb:00:00:00:00:01", "stranger"));
        Assert.Equal(["Till", "Tags", "Safe"], (await Listed("order=protection")).Select(each => each.Split(' ')[0]));
        Time.Ahead = TimeSpan.FromHours(2);
        await server.Api.Post(Simulated.Attacks("bb:00:00:00:00:02"));

        var alerts = (await server.Api.Items("alerts")).OrderBy(each => (string)each["identity"]).ToArray();
        Assert.Equal(["Till open", "Tags acknowledged", "Tags open"], alerts.Select(each => $"{each["name"]} {each["state"]}"));
        Assert.Equal((double)alerts[1]["threshold"] + 2, (double)alerts[0]["threshold"], 0.01);
        Assert.Equal(["Till well"], await Listed("order=name&offset=3"));
        Assert.Equal(["Till well"], await Listed("search=til"));
        Assert.Equal(10, (await server.Api.Call("GET", "identities/one?identity=AA0000000001"))["heardBy"].AsArray().Count);
        Assert.Equal(
            409,
            (await server.Api.Try("PUT", "identities", new { identity = "bb:00:00:00:00:01", watched = false })).Status
        );
    }
}

public class SqliteDeviceStoreTests : DeviceStoreTests
{
    private protected override IHosting NewHosting() => new SingleProcessHosting();
}
