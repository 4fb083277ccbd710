namespace Doppel.Tests.Cli;

/// <summary>
/// The built program on real recordings. The bounds leave room for another processor's rounding, which gives another model.
/// </summary>
[Slow]
public class RealSiteTests
{
    private static readonly Lazy<string> OfficeModel = new(() =>
    {
        Run.Doppel("train", Needs.Shared("sites/office-ble/survey.csv"), "-o", Simulated.File("office.doppel")).Succeeds();
        return Simulated.File("office.doppel");
    });

    internal static string Office => OfficeModel.Value;

    [Fact]
    public void The_office_trial_meets_its_accuracy_bounds() =>
        Trial(
            "office-ble",
            ["--model", Office, "--methods", "default,dnnc"],
            "pairs.default>=0.82 pairs.dnnc>=0.77 windows.auc>=0.994 windows.caught>=0.94 streams.caught>=0.965 streams.caught.both_walk>=0.8 streams.false<=0.005 streams.false_alerts<=1 streams.median_delay_frames<=12"
        );

    [Theory]
    [InlineData("office-ble", "ble", "windows.auc>=0.99 streams.caught>=0.93 streams.caught.both_walk>=0.65 streams.false<=0.005")]
    [InlineData("building-wifi", "wifi", "windows.auc>=0.99 streams.caught>=0.95 streams.false<=0.03")]
    [InlineData("garage-ble", "ble", "streams.false_alerts<=1")]
    public void The_built_in_models_meet_their_accuracy_bounds(string site, string radio, string required) =>
        Trial(site, ["--radio", radio, "--parts", "windows,streams"], required);

    [Fact]
    public void Still_devices_declared_fixed_stay_quiet() =>
        Assert.InRange(
            Api.Detected(Needs.Shared("sites/office-ble/check.csv"), "--model", Office, "--fixed", "*")
                .Count(alert => alert.Contains("displaced")),
            0,
            1
        );

    [Fact]
    public void The_authors_raw_logs_fuse_to_their_frames() =>
        Assert.InRange(
            Run.Doppel("convert", Needs.Shared("sites/office-ble/raw/still3"), "--columns", "time,receiver,identity,rssi")
                .Succeeds()
                .Rows.Length,
            3930,
            3968
        );

    [Fact]
    public void The_raw_walks_raise_no_alert() =>
        Assert.StartsWith(
            "No alerts. Judged 1 of 1",
            Run.Doppel([
                    "detect",
                    .. Directory.GetFiles(Needs.Shared("sites/office-ble/raw")),
                    "--columns",
                    "time,receiver,identity,rssi",
                    "--model",
                    Office,
                ])
                .Succeeds()
                .Out
        );

    private static void Trial(string site, string[] arguments, string required) =>
        Assert.Contains(
            "holds:",
            Run.Program(
                    Needs.Program("python3"),
                    [
                        Needs.Shared("tools/trial"),
                        Needs.Shared($"sites/{site}"),
                        "--doppel",
                        $"'{Run.Executable}'",
                        .. arguments,
                        "--require",
                        .. required.Split(' '),
                    ]
                )
                .Succeeds()
                .Out
        );
}
