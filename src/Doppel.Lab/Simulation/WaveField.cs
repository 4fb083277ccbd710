using System.Numerics;
using Doppel.Numerics;

namespace Doppel.Lab.Simulation;

/// <summary>
/// A random field over the floor: plane waves from random directions, with unit mean power. At the radio's wavelength it is
/// fading; at metres, shadowing.
/// </summary>
internal sealed class WaveField(double wavelengthMetres, Rng rng)
{
    private const int Waves = 10;

    private readonly (double X, double Y, double Phase)[] waves =
    [
        .. Enumerable
            .Range(0, Waves)
            .Select(_ =>
            {
                var wavenumber = 2 * Math.PI / wavelengthMetres * rng.Uniform(0.6, 1);
                var direction = rng.Uniform(0, 2 * Math.PI);
                return (wavenumber * Math.Cos(direction), wavenumber * Math.Sin(direction), rng.Uniform(0, 2 * Math.PI));
            }),
    ];

    public Complex At(Point point)
    {
        var sum = Complex.Zero;
        foreach (var (x, y, phase) in waves)
        {
            sum += Complex.FromPolarCoordinates(1, (x * point.X) + (y * point.Y) + phase);
        }
        return sum / Math.Sqrt(Waves);
    }
}
