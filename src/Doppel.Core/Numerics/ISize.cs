namespace Doppel.Numerics;

/// <summary>A number as a type, so that a kernel is compiled once for each tile size.</summary>
internal interface ISize
{
    static abstract int Value { get; }
}

internal readonly struct One : ISize
{
    public static int Value => 1;
}

internal readonly struct Two : ISize
{
    public static int Value => 2;
}

internal readonly struct Four : ISize
{
    public static int Value => 4;
}

internal readonly struct Six : ISize
{
    public static int Value => 6;
}

internal readonly struct Eight : ISize
{
    public static int Value => 8;
}
