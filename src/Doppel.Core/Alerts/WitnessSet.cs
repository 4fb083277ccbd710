using Doppel.Counts;

namespace Doppel.Alerts;

/// <summary>A set of <see cref="Witness"/> values that needs no allocation.</summary>
internal readonly record struct WitnessSet(int Bits)
{
    public static WitnessSet Of(IEnumerable<Witness> witnesses) =>
        witnesses.Aggregate(default(WitnessSet), (set, witness) => set.With(witness, spoke: true));

    public WitnessSet With(Witness witness, bool spoke) => new(Bits | (spoke ? 1 << (int)witness : 0));

    public WitnessSet With(in Finding finding) =>
        With(Witness.Levels, finding.LevelsDiffer)
            .With(Witness.Count, finding.CountsDiffer)
            .With(Witness.Clock, finding.ClocksDiffer);

    public Witness[] ToArray()
    {
        var bits = Bits;
        return [.. Enum.GetValues<Witness>().Where(witness => (bits & (1 << (int)witness)) != 0)];
    }
}
