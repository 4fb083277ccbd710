namespace Doppel.Tests.Core.Models;

public class ModelFileTests
{
    [Theory]
    [InlineData("empty", "is empty")]
    [InlineData("text", "not a Doppel model")]
    [InlineData("cut in the header", "cut off")]
    [InlineData("cut", "cut off")]
    [InlineData("flipped", "checksum")]
    [InlineData("newer", "newer than this Doppel")]
    public void A_bad_model_is_refused_with_the_cause(string damage, string cause)
    {
        using var scratch = new Scratch();
        var good = File.ReadAllBytes(Simulated.ModelPath);
        byte[] bad = damage switch
        {
            "empty" => [],
            "text" => "time,identity,a,b\n"u8.ToArray(),
            "cut in the header" => good[..10],
            "cut" => good[..^1],
            "flipped" => [.. good[..5000], (byte)(good[5000] ^ 1), .. good[5001..]],
            _ => [.. good[..8], 99, .. good[9..]],
        };
        Run.Doppel("detect", Simulated.File("traffic.csv"), "--model", scratch.Write("bad.doppel", bad))
            .IsRefused("bad.doppel", cause);
    }

    [Fact]
    public void An_abandoned_file_leaves_the_old_one_and_no_draft()
    {
        using var scratch = new Scratch();
        using (var file = new AtomicFile(scratch.Write("model", "old")))
        {
            file.Stream.Write("new"u8);
        }
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(scratch.Folder))));
    }
}
