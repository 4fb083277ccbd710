using Doppel.Models;
using Doppel.Server;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>How every store must keep the site's models, surveys, clock offsets and map, seen through the API.</summary>
public abstract class SiteStoreTests : StoreTests
{
    [Fact]
    public async Task Models_activate_and_roll_back_and_a_restart_keeps_the_choice()
    {
        await using var server = await Start(options => options with { Model = Simulated.Model });
        async Task<string> Active() => (string)(await server.Api.Call("GET", "status"))["model"];
        var given = await Active();
        Assert.Equal(given, (string)(await server.Api.Call("POST", "models", ModelFile.ToBytes(Simulated.Model)))["id"]);
        Assert.Contains("not a Doppel model", (await server.Api.Try("POST", "models", "junk")).Text);
        await server.Api.Call("POST", "models/wifi/activate");
        await server.Restart();
        Assert.Equal("wifi", await Active());
        await server.Api.Call("POST", "models/rollback");
        Assert.Equal(given, await Active());
    }

    [Fact]
    public async Task Saved_memories_go_by_the_detectors_weights_and_not_by_the_models_id()
    {
        await using var server = await Start(options => options with { Model = Simulated.Model });
        async Task<string> DetectorAfter(string route)
        {
            await server.Api.Call("POST", route);
            return server.Part<SettingsCache>().Current.DetectorId;
        }
        var trained = server.Part<SettingsCache>().Current.DetectorId;
        var builtIn = await DetectorAfter("models/wifi/activate");
        Assert.NotEqual(trained, builtIn);
        Assert.Equal(builtIn, await DetectorAfter("models/ble/activate"));
    }

    [Fact]
    public async Task A_survey_records_until_it_has_enough_and_exports_what_it_kept()
    {
        await using var server = await Start();
        var id = (await server.Api.Call("POST", "surveys", new { identity = "device" }))["id"];
        var frames = Simulated.Frames("a".Times(100) + "c".Times(20) + "b".Times(30));
        async Task Shows(string expected) =>
            Assert.Equal(
                expected,
                (await server.Api.Items("surveys"))
                    .Select(survey => $"{survey["frames"].ToJsonString()} {survey["recording"]}")
                    .Single()
            );
        await server.Api.Call("POST", $"surveys/{id}/positions");
        await server.Api.Post(Simulated.Table(frames[..100]));
        await Api.Eventually(() => Shows("[100] false"));
        server.Part<SettingsCache>().Refresh();
        await server.Api.Post(Simulated.Table(frames[100..120]));
        await server.Api.Call("POST", $"surveys/{id}/positions");
        await server.Api.Post(Simulated.Table(frames[120..]));
        await Api.Eventually(() => Shows("[100,30] true"));
        Assert.Equal(409, (await server.Api.Try("POST", $"surveys/{id}/train")).Status);
        await server.Api.Call("DELETE", $"surveys/{id}/positions/last");
        Assert.Equal(
            100,
            (await server.Api.Try("GET", $"surveys/{id}/frames")).Text.Split('\n').Count(line => line.Contains(",device,p1,"))
        );
    }

    [Fact]
    public async Task Clock_offsets_are_in_use_from_the_first_reading_after_a_restart()
    {
        await using var server = await Start();
        static string Rows(int first, int count, string identity) =>
            "time,identity,receiver,rssi,frame\n"
            + string.Concat(
                Enumerable
                    .Range(first, count)
                    .Select(n => $"{n}.1,{identity},early,-5{n % 3},{n}\n{n}.8,{identity},late,-6{n % 4},{n}\n")
            );
        async Task<double> Apart()
        {
            var offsets = (await server.Api.Items("receivers")).ToDictionary(
                each => (string)each["name"],
                each => (double?)each["clockOffsetSeconds"]
            );
            return offsets["late"].Value - offsets["early"].Value;
        }
        await server.Api.Post(Rows(0, 60, "a"));
        await Api.Eventually(async () => Assert.Equal(0.7, await Apart(), 0.001));
        await server.Restart();
        Assert.Equal(0.7, await Apart(), 0.001);

        // Without keys, these fuse only if the offsets are applied.
        await server.Api.Call("PUT", "identities", new { identity = "b", @fixed = true });
        await server.Api.Post("time,identity,receiver,rssi\n100.1,b,early,-50\n100.8,b,late,-60\n");
        await server.Restart();
        Assert.Equal(1, (int)Assert.Single(await server.Api.Items("identities"))["frames"]);
    }

    [Fact]
    public async Task The_map_places_earlier_alerts_too_and_a_restart_keeps_the_dashboards_changes()
    {
        await using var server = await Start(options => options with { Map = Simulated.Scenario.Site.Map });
        await server.Api.Post(Simulated.Attacks("a"));
        async Task<double> NewcomersX() => (double)(await server.Api.Call("GET", "alerts/1"))["evidence"]["senders"][1]["x"];
        Assert.InRange(await NewcomersX(), 13, 21);
        Assert.Contains("not a PNG or a JPEG", (await server.Api.Try("PUT", "map/plan", "<svg onload='x'/>")).Text);
        Assert.Equal(413, (await server.Api.Try("PUT", "map/plan", new byte[(8 << 20) + 1], ("Expect", "100-continue"))).Status);
        await server.Api.Call("PUT", "map/plan", Convert.FromHexString("FFD8FFE000040000FFC00011080064012C03FFD9"));
        Assert.Contains("from 1 to 10,000,000", (await server.Api.Try("PUT", "map/scale", new { widthMetres = 2e7 })).Text);
        await server.Api.Call("PUT", "map/scale", new { widthMetres = 60, moveReceivers = true });

        await server.Restart();
        Assert.Equal(20, (double)(await server.Api.Call("GET", "map"))["plan"]["heightMetres"]);
        Assert.InRange(await NewcomersX(), 39, 63);
    }
}

public class SqliteSiteStoreTests : SiteStoreTests
{
    private protected override IHosting NewHosting() => new SingleProcessHosting();
}
