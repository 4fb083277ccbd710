namespace Doppel.Bench;

/// <summary>What the scorers find on real recordings.</summary>
internal static class AccuracyBench
{
    private static readonly (string Name, string Radio, string Folder)[] HeldOut =
    [
        ("Basement", "802.15.4", "life/basement-zigbee"),
        ("Building", "Wi-Fi", "sites/building-wifi"),
        ("City", "Sigfox", "life/city-sigfox"),
        ("Home", "BLE", "life/home-ble"),
        ("House", "BLE", "life/house-ble"),
        ("Lab", "BLE", "life/lab-ble"),
        ("Ward", "BLE", "life/ward-ble"),
    ];

    private static readonly (string Name, string Radio, string Folder)[] TrainedOn =
    [
        ("Department", "Wi-Fi", "life/department-wifi"),
        ("Flat", "BLE", "life/flat-ble"),
        ("Garage", "BLE", "sites/garage-ble"),
        ("Lecture", "Wi-Fi", "life/lecture-wifi"),
        ("Mountain", "LoRaWAN", "life/mountain-lorawan"),
        ("Office", "BLE", "sites/office-ble"),
        ("Outdoors", "463 MHz", "life/outdoors-uhf"),
    ];

    private static readonly (string Figure, string What)[] StagedInCaptures =
    [
        ("staged.burst", "A burst of 16 to 64 deauthentications from elsewhere"),
        ("staged.trickle", "Ten deauthentications from elsewhere, a second apart"),
        ("staged.twin", "Beacons at the victim's own levels, with their own clock and sequence numbers"),
        ("staged.mimic", "Beacons from elsewhere that copy the victim's clock and sequence numbers"),
        ("staged.echo", "The victim's beacons, repeated from elsewhere"),
        ("staged.takeover", "The victim falls silent, and beacons from elsewhere take over"),
        ("decoys", "Decoys, on which an alert is false: restarts, moves, stray levels, and a second count"),
    ];

    public static void Air(Bench bench)
    {
        var air = new Scorer(bench, "air", "air");
        var captures = File.ReadLines(bench.Shared("air/captures.tsv"))
            .Skip(1)
            .Select(line => line.Split('\t'))
            .ToLookup(row => row[1], row => bench.Shared($"air/{row[0]}.pcap.gz"));
        bool HasAlert(string capture) => bench.Process(1, bench.Doppel, "detect", capture, "--format", "jsonl").Output != "";
        string Of(string figure, string kind) => $"{air[figure] * captures[kind].Count():0} of {captures[kind].Count()}";

        string[] header = [$"{captures.Sum(kind => kind.Count())} real Wi-Fi captures, each from one sniffer", "Result"];
        void Headline(string what, string result) => Bench.Tables.Add("air-headline", header, what, result);
        Headline("Attacks that the sniffer heard over the air: caught", Of("real.caught", "attack"));
        Headline("Attacks that the sniffer's own card sent: caught", $"{captures["own-card"].Count(HasAlert)} of {captures["own-card"].Count()}");
        Headline("Floods under invented addresses: caught", Of("floods.caught", "flood"));
        Headline($"False alerts in {air["minutes"]} minutes", $"{air["false.alerts"]}");

        Bench.Report("Attacks caught within 10 s of the third forged frame", Of("real.prompt", "attack"));
        Bench.Report("Floods caught within 10 s of the 30th address", Of("floods.prompt", "flood"));
        Bench.Report("Forged frames that lie between an alert's start and end", air.Percent("real.covered", "0.0"));
        Bench.Report("Forged management frames that `--frames` puts with the forger", air.Percent("frames.found", "0.0"));
        Bench.Report("Of the management frames that it puts there, those that are forged", air.Percent("frames.right", "0.0"));
        foreach (var (figure, what) in StagedInCaptures)
        {
            Bench.Tables.Add("air-staged", [$"Staged {air["staged"]} times", "With an alert"], what, air.Percent(figure, "0.#"));
        }
    }

    public static void HeldOutSites(Bench bench)
    {
        var crowd = Crowd(bench, "crowd", HeldOut);
        string[] header = [$"{HeldOut.Length} sites with several receivers", "Mean", "Worst site"];
        var fewestCaught = HeldOut.Min(site => crowd[$"{Path.GetFileName(site.Folder)}/clones.alerted"]);
        string[] falseAlerts = [$"{1000 * crowd["visits.alerted"]:0.0}", $"{1000 * crowd["worst.alerted"]:0}"];
        Bench.Tables.Add("crowd-headline", header, ["False alerts for each 1,000 passing devices", .. falseAlerts]);
        Bench.Tables.Add("crowd-headline", header, "Staged clones caught", crowd.Percent("clones.alerted"), $"{100 * fewestCaught:0}%");
        Field(bench, "field", [.. HeldOut.Where(site => site.Name != "City")]);
    }

    public static void TrainingSites(Bench bench)
    {
        Crowd(bench, "crowd-trained", TrainedOn);
        Field(bench, "field-trained", TrainedOn);
    }

    public static void Surveys(Bench bench)
    {
        foreach (var (name, folder, radio) in new[] { ("Building", "sites/building-wifi", "wifi"), ("Office", "sites/office-ble", "ble") })
        {
            var own = new Scorer(bench, "trial", folder, "--methods", "default,dnnc,l1");
            Trial(name, "Built-in", new Scorer(bench, "trial", folder, "--radio", radio, "--parts", "windows,streams"));
            Trial(name, "Its own", own);
            string[] methods = ["default", "dnnc", "l1"];
            Bench.Tables.Add(
                "pairs",
                ["Site", .. methods.Select(method => $"`{method}`")],
                [name, .. methods.Select(method => own.Percent($"pairs.{method}", "0.0"))]
            );
        }
        var campus = new Scorer(bench, "trial", "sites/campus-wifi");
        string[] header = ["Detector", "AUC", "Caught, at the threshold that 1% of honest sequences pass"];
        Bench.Tables.Add("campus", header, "Doppel", $"{campus["windows.auc"]:0.000}", campus.Percent("windows.caught", "0.0"));
    }

    private static void Trial(string site, string model, Scorer trial) =>
        Bench.Tables.Add(
            "trial",
            ["Site", "Model", "AUC", "Attacks caught", "Of those between two walkers", "Honest episodes with an alert", "Median delay, in frames"],
            site,
            model,
            $"{trial["windows.auc"]:0.0000}",
            trial.Percent("streams.caught", "0.0"),
            trial.Percent("streams.caught.both_walk"),
            trial.Percent("streams.false", "0.#"),
            $"{trial["streams.median_delay_frames"]:0}"
        );

    private static Scorer Crowd(Bench bench, string table, (string Name, string Radio, string Folder)[] sites)
    {
        var crowd = new Scorer(bench, "crowd", [.. sites.Select(site => site.Folder)]);
        foreach (var (name, radio, folder) in sites)
        {
            var site = Path.GetFileName(folder);
            Bench.Tables.Add(
                table,
                ["Site", "Radio", "False alerts for each 1,000 passing devices", "Of those, confirmed", "Clones caught", "Clones confirmed"],
                name,
                radio,
                $"{1000 * crowd[$"{site}/visits.alerted"]:0}",
                $"{1000 * crowd[$"{site}/visits.confirmed"]:0}",
                crowd.Percent($"{site}/clones.alerted"),
                crowd.Percent($"{site}/clones.confirmed")
            );
        }
        return crowd;
    }

    private static void Field(Bench bench, string table, (string Name, string Radio, string Folder)[] sites)
    {
        var field = new Scorer(bench, "field", [.. sites.Select(site => site.Folder)]);
        foreach (var (name, _, folder) in sites)
        {
            var site = Path.GetFileName(folder);
            Bench.Tables.Add(
                $"{table}-honest",
                ["Site", "Device-hours", "False alerts", "Decoys that raise an alert"],
                name,
                $"{field[$"{site}/life.hours"]:N1}",
                $"{field[$"{site}/life.alerts"]}",
                field.Percent($"{site}/decoys", "0.#")
            );
        }
        var rows =
            from victim in new[] { "still", "moving" }
            from site in sites
            let shares = Scorer.Attacks.Select(kind => field.Percent($"{Path.GetFileName(site.Folder)}/{victim}.{kind}"))
            where shares.Any(share => share.EndsWith('%'))
            select (string[])[$"{site.Name}, {victim}", .. shares];
        foreach (var row in rows)
        {
            Bench.Tables.Add(table, ["Site and victim", "Clone", "Twin", "Burst", "Drip", "Channel", "Splice"], row);
        }
    }
}
