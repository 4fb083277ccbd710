namespace Doppel.Pairs;

/// <summary>Answers the paper's question: were two frames sent from the same position?</summary>
internal interface IPairDetector
{
    /// <summary>A finite score for each pair, above zero for "different". Swapping a pair changes no bit of it.</summary>
    float[] Score(PairBatch pairs);

    /// <summary>Everything that was learned, for the model file.</summary>
    float[] Export();
}
