namespace Doppel.Recall;

/// <summary>A trained recall network, and the score at which it raises an alert.</summary>
internal sealed record Detector(RecallNetwork Network, float Threshold)
{
    /// <summary>An identity is judged from this frame on.</summary>
    public const int FramesToJudge = 8;

    /// <summary>The score of an identity that has too few frames for one.</summary>
    public const float NoEvidence = -10;

    /// <summary>The stored form is the threshold, then the weights.</summary>
    public static Detector Import(float[] values) =>
        values is [var threshold, .. var weights]
            ? new Detector(RecallNetwork.Import(weights), threshold)
            : throw new InvalidDataException("the detector is empty");

    public float[] Export() => [Threshold, .. Network.Network.Export()];
}
