using Doppel.Counts;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Honest causes for the two senders that the level network has found.</summary>
internal static class EvidenceChecks
{
    /// <summary>A sender uses one modulation if at least this share of its frames do.</summary>
    private const double OneModulationShare = 0.7;

    /// <summary>Whether the two senders are just an access point's management frames and its data, which it steers.</summary>
    public static bool IsSteering(Evidence evidence) =>
        evidence.Frames.All(frame => frame.Facts.MayBeSteered == (frame.Sender == 2));

    /// <summary>
    /// Whether they are just one radio's DSSS and OFDM frames, no further apart at any receiver than those may be.
    /// </summary>
    public static bool IsModulation(Evidence evidence)
    {
        bool Uses(int sender, Modulation modulation) =>
            evidence.Frames.Where(frame => frame.Sender == sender).Average(frame => frame.Facts.Modulation == modulation ? 1 : 0)
            >= OneModulationShare;

        var isSecondSenderOfdm = Uses(1, Modulation.Dsss) && Uses(2, Modulation.Ofdm);
        if (!isSecondSenderOfdm && !(Uses(1, Modulation.Ofdm) && Uses(2, Modulation.Dsss)))
        {
            return false;
        }
        var sign = isSecondSenderOfdm ? 1 : -1;
        return evidence.Receivers.All(receiver => ModulationAllowance.Unexplained(sign * (float)(receiver.DifferenceDb ?? 0)) == 0);
    }
}
