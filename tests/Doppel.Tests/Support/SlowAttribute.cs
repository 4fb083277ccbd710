using Xunit.v3;

namespace Doppel.Tests.Support;

/// <summary>
/// Leaves a test out of the quick run: it measures accuracy, trains at length, or needs a peer, a cluster or a browser.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class SlowAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("speed", "slow")];
}
