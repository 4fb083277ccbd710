using Xunit.v3;

namespace Doppel.Tests.Support;

/// <summary>The test gives figures for the manual, through <see cref="Figures"/>.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class FiguresAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("figures", "manual")];
}
