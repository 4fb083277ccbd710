using Doppel.Numerics;
using Doppel.Surveys;

namespace Doppel.Pairs;

/// <summary>Draws the paper's labelled pairs from a survey.</summary>
internal static class PairSampler
{
    /// <summary>
    /// <paramref name="perClass"/> pairs of two distinct frames from one position, and as many from two distinct positions,
    /// alternating. Both frames are on one channel wherever the survey allows it.
    /// </summary>
    public static PairBatch Draw(Survey survey, int perClass, Rng rng)
    {
        var pairs = new PairBatch(survey.Receivers.Count, 2 * perClass);
        for (var pair = 0; pair < pairs.Count; pair++)
        {
            var different = pairs.Different[pair] = pair % 2 == 1;
            var at = rng.Next(survey.Positions.Count);
            var here = survey.Positions[at];
            var there = survey.Positions[different ? rng.NextExcept(survey.Positions.Count, at) : at];
            int first = rng.Next(here.Count),
                second,
                tries = 0;
            do
            {
                second = different ? rng.Next(there.Count) : rng.NextExcept(there.Count, first);
            } while (there.Channels[second] != here.Channels[first] && ++tries < 32);
            pairs.Set(pair, here.Levels[first], there.Levels[second]);
        }
        return pairs;
    }
}
