using Doppel.Formats.Sources;

namespace Doppel.Formats.Captures;

/// <summary>
/// Says which of a file's frames are corrupt. Some drivers, as on some Macs, mark Wi-Fi frames as good and then write other bytes
/// where the checksum was. Once nearly all the frames that a driver marked as good have failed, its word alone counts.
/// </summary>
/// <param name="notice">Is told once that this is so.</param>
internal sealed class ChecksumJudge(Action<string> notice)
{
    private const int LeastFailures = 16,
        FailuresPerFit = 19;

    private long failures,
        fits;
    private bool hasTold;

    public bool IsCorrupt(DecodedPacket frame)
    {
        if (frame.ChecksumFailed || frame.ChecksumFits is not { } doesFit)
        {
            return frame.ChecksumFailed;
        }
        (doesFit ? ref fits : ref failures)++;
        var isDriverAtFault = failures >= Math.Max(LeastFailures, FailuresPerFit * fits);
        if (isDriverAtFault && !hasTold)
        {
            hasTold = true;
            notice(
                "nearly all the frames that the driver marks as good fail their checksum, so from here on its mark is believed"
            );
        }
        return !doesFit && !isDriverAtFault;
    }
}
