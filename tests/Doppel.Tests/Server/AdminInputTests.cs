using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>What admins give the server: tokens, tables, plans and names.</summary>
public class AdminInputTests
{
    [Fact]
    public async Task A_guessable_token_is_warned_of_and_stays_revoked_after_another_was_used()
    {
        await using var server = await TestServer.Start(options => options with { AdminToken = "abc" });
        Assert.Contains("[104]", server.Logged);
        await server.Api.As("abc").NewToken("admin");
        await server.Api.As("abc").Call("DELETE", "tokens/1");

        await server.RestartWith(options => options with { AdminToken = Api.AdminToken });
        Assert.Equal(200, (await server.Api.Try("GET", "tokens")).Status);
        await server.RestartWith(options => options with { AdminToken = "abc" });

        Assert.Equal(401, (await server.Api.As("abc").Try("GET", "tokens")).Status);
        Assert.Contains("[105]", server.Logged);
    }

    [Fact]
    public async Task An_import_names_every_bad_row_and_stores_nothing()
    {
        await using var server = await TestServer.Start();

        var (status, text) = await server.Api.Try(
            "POST",
            "identities/import",
            "identity;name\na;Till\n1,12233E+11;Door\na;Scale\nTotal;3\n"
        );

        Assert.Equal(400, status);
        Assert.Matches("line 3: .*took for a number.*line 4: .*already has.*line 5: .*is no device", text);
        Assert.Empty(await server.Api.Items("identities?declared=true"));
    }

    [Theory]
    [InlineData(1, 400, 100)]
    [InlineData(6, 100, 400)]
    public void A_JPEG_has_the_size_that_its_orientation_gives_it(byte orientation, int width, int height)
    {
        byte[] exif =
        [
            0xFF,
            0xE1,
            0,
            30,
            .. "Exif\0\0MM"u8,
            0,
            42,
            0,
            0,
            0,
            8,
            0,
            1,
            1,
            0x12,
            0,
            3,
            0,
            0,
            0,
            1,
            0,
            orientation,
            0,
            0,
        ];
        byte[] jpeg = [0xFF, 0xD8, .. exif, 0xFF, 0xC0, 0, 11, 8, 0, 100, 1, 144, 1, 1, 0x11, 0, 0xFF, 0xD9];

        Assert.Equal(new("image/jpeg", width, height), ImageHeader.Read(jpeg));
        Assert.Throws<InvalidDataException>(() => ImageHeader.Read(jpeg.AsSpan(..^2)));
    }

    [Fact]
    public async Task A_picture_is_in_the_readers_zone_and_says_so_far_only_before_the_end()
    {
        await using var server = await TestServer.Start();
        await server.Api.Post(Simulated.Attacks("a"));
        await Api.Eventually(async () => Assert.NotEmpty(await server.Api.Items("alerts")));
        var start = (DateTimeOffset)(await server.Api.Call("GET", "alerts/1"))["start"];
        async Task<string> Picture() => (await server.Api.Try("GET", "alerts/1/pictures/attack?zone=330")).Text;
        Assert.Matches($"(?s)so far.*from {start.UtcDateTime.AddMinutes(330):HH:mm:ss}<", await Picture());

        await server.Api.Post(Simulated.Table(Simulated.Frames("a".Times(400), "a"), laterSeconds: 120));

        await Api.Eventually(async () => Assert.DoesNotContain("so far", await Picture()), 40);
    }

    [Fact]
    public void A_PNG_that_is_cut_off_is_refused()
    {
        var png = Doppel.Lab.Simulation.DemoFloorPlan.Png(new(20, 15));
        Assert.Contains(
            "cut off",
            Assert.Throws<InvalidDataException>(() => ImageHeader.Read(png.AsSpan(..(png.Length / 2)))).Message
        );
    }

    [Fact]
    public async Task A_survey_takes_a_devices_name_and_empty_positions_or_a_dead_training_are_not_called_good()
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        await server.Api.Call("PUT", "identities", new { identity = "a", name = "Badge" });
        Assert.Equal("a", (string)(await server.Api.Call("POST", "surveys", new { identity = "badge" }))["identity"]);
        for (var position = 0; position < 25; position++)
        {
            await server.Api.Call("POST", "surveys/1/positions");
            await server.Api.Call("POST", "surveys/1/stop");
        }
        server.Part<Doppel.Server.Surveys.SurveyStore>().BeginTraining(1);

        time.Ahead = TimeSpan.FromMinutes(10);

        var survey = Assert.Single(await server.Api.Items("surveys"));
        Assert.False((bool)survey["canTrain"]);
        Assert.Contains("cut off", (string)survey["outcome"]);

        // A slow training still reports, though it has got no further.
        server.Part<Doppel.Server.Surveys.SurveyStore>().ReportProgress(1, 0);
        Assert.Equal(0, (int)Assert.Single(await server.Api.Items("surveys"))["trainingPercent"]);
    }

    [Fact]
    public async Task Characters_that_steer_a_terminal_reach_neither_CSV_nor_the_metrics()
    {
        const string Hostile = "a\u001b[2J\u202e";
        using var scratch = new Scratch();
        var table = Simulated.Attacks(Hostile).Replace("rx01", $"rx{Hostile}");
        await using var server = await TestServer.Start();
        await server.Api.Post(table);
        await Api.Eventually(async () => Assert.NotEmpty(await server.Api.Items("alerts")));
        await Api.Eventually(async () => Assert.Contains("rxa", (await server.Api.Try("GET", "/metrics")).Text), 20);

        string[] texts =
        [
            (await server.Api.Try("GET", "alerts/export")).Text,
            (await server.Api.Try("GET", "/metrics")).Text,
            Run.Doppel("detect", scratch.Write("hostile.csv", table), "--format", "csv").Out,
        ];

        Assert.All(texts, text => Assert.Contains("u001b[2J", text, StringComparison.Ordinal));
        Assert.All(texts, text => Assert.DoesNotContain(text, letter => letter is '\u001b' or '\u202e'));
    }
}
