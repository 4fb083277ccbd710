namespace Doppel.Lab.Simulation;

/// <summary>A place on a floor, in metres. Floors count from 0.</summary>
internal readonly record struct Point(double X, double Y, int Floor = 0)
{
    public double DistanceTo(Point other) => double.Hypot(X - other.X, Y - other.Y);

    public Point Towards(Point other, double share) => new(double.Lerp(X, other.X, share), double.Lerp(Y, other.Y, share));
}
