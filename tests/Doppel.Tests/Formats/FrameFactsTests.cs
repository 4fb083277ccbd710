using Doppel.Formats.Batches;
using Doppel.Formats.Captures;
using Doppel.Signals;

namespace Doppel.Tests.Formats;

/// <summary>A frame's type and rate, and each reading's channel, on their way through tables and batches.</summary>
public class FrameFactsTests
{
    [Theory]
    [InlineData("management", "1", "management,1,,,,")]
    [InlineData("QoS Data", "72.2", "data,72.2,qos_data,,0,")]
    [InlineData("Beacon", "\"5,5\"", "management,5.5,beacon,,0,")]
    [InlineData("CTRL", "", "control,,,,,")]
    public void A_table_may_name_the_type_and_the_rate(string type, string rate, string written)
    {
        var run = Run.Piped(
                $"time,identity,receiver,rssi,Frame Type,Rate (Mbps)\n1,x,a,-60,{type},{rate}\n2,x,a,-61,data,12\n",
                "convert",
                "-"
            )
            .Succeeds();
        Assert.Equal(
            [
                "time,identity,a,type,rate,subtype,sequence,retry,beacon_clock",
                $"1.000,x,-60,{written}",
                "2.000,x,-61,data,12,,,,",
            ],
            run.Lines
        );
    }

    [Fact]
    public void Frames_that_were_all_sent_alike_keep_their_tables_columns() =>
        Assert.Equal(
            "time,identity,a",
            Run.Piped("time,identity,a,type,rate\n1,x,-60,beacon,1\n2,x,-61,probe,2\n", "convert", "-").Succeeds().Lines[0]
        );

    [Fact]
    public void A_message_may_name_the_type_and_the_rate() =>
        Assert.EndsWith(
            ",data,54,,,,,,,",
            Run.Piped(
                    """{"time":1,"identity":"x","receiver":"a","rssi":-60,"type":"data","rate":54}""",
                    "convert",
                    "-",
                    "--to",
                    "readings"
                )
                .Succeeds()
                .Lines[1]
        );

    [Theory]
    [InlineData("ADV_IND", "1", "line 2: the type \"ADV_IND\"")]
    [InlineData("2", "54", "line 2: the type \"2\"")]
    [InlineData("data", "fast", "line 2: the rate \"fast\"")]
    public void What_is_no_type_or_rate_gets_a_notice_and_the_reading_stays(string type, string rate, string notice)
    {
        var run = Run.Piped($"time,identity,receiver,rssi,type,rate\n1,x,a,-60,{type},{rate}\n", "convert", "-").Succeeds();
        Assert.Contains(notice, run.Error);
        Assert.EndsWith(",-60", run.Lines[1]);
    }

    [Fact]
    public void Receivers_may_still_be_called_type_and_rate() =>
        Assert.Equal(
            ["type", "rate"],
            Run.Piped("time,identity,type,rate\n1,x,-60,-70\n", "convert", "-", "--to", "readings")
                .Succeeds()
                .Rows.Select(row => row[2])
        );

    [Fact]
    public void Each_readings_channel_survives_a_frames_table()
    {
        const string Readings = "time,identity,receiver,rssi,channel,frame\n1,x,a,-60,37,7\n1,x,b,-70,39,7\n1,x,c,-80,37,7\n";
        Assert.Contains("--own-channels keeps them", Run.Piped(Readings, "convert", "-").Succeeds().Error);
        var frames = Run.Piped(Readings, "convert", "-", "--own-channels").Succeeds();
        Assert.Equal(["time,identity,channel,a,b,c,channel:b", "1.000,x,37,-60,-70,-80,39"], frames.Lines);
        Assert.Equal(
            ["37", "39", "37"],
            Run.Piped(frames.Out, "convert", "-", "--to", "readings").Succeeds().Rows.Select(row => row[5])
        );
    }

    [Fact]
    public void A_batch_carries_types_and_rates_after_all_that_an_older_server_reads()
    {
        FrameFacts[] allFacts =
        [
            default,
            FrameFacts.Of(FrameType.Data, 866.7),
            FrameFacts.Of(FrameType.Data, 866.7),
            FrameFacts.Of(FrameType.Management, 1),
            default,
        ];
        Reading[] readings = [.. allFacts.Select((facts, n) => new Reading(n, "x", 0, -60) { Facts = facts })];
        var bytes = ReadingBatch.Of(readings, ["a"]).ToBytes();
        var plain = ReadingBatch.Of([.. readings.Select(reading => reading with { Facts = default })], ["a"]).ToBytes();

        Assert.Equal(readings, ReadingBatch.Parse(bytes).Readings.ToArray());
        Assert.True(bytes.AsSpan().StartsWith(plain));
        Assert.All(ReadingBatch.Parse(plain).Readings, reading => Assert.Equal(default, reading.Facts));
        Assert.Throws<InvalidDataException>(() => ReadingBatch.Parse(bytes[..^1]));
    }

    [Fact]
    public void Modulations_give_the_standards_rates()
    {
        Assert.Equal(65, WifiRates.HighThroughput([7, 0, 7]).Value, 0.05);
        Assert.Equal(300, WifiRates.HighThroughput([7, 5, 15]).Value, 0.05);
        Assert.Equal(866.7, WifiRates.VeryHighThroughput([0x44, 0, 4, 4, 0x92, 0, 0, 0, 0, 0, 0, 0]).Value, 0.05);
        Assert.Equal(1201, WifiRates.HighEfficiency([0x20, 0x40, 2, 0, 0, 11, 0, 0, 2, 0, 2, 0]).Value, 0.5);
        Assert.Null(WifiRates.HighThroughput([0, 0, 7]));
    }
}
