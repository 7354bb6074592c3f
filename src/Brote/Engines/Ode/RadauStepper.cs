using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines.Ode;

/// <summary>Radau IIA of order 5 with its embedded error estimate (Hairer and Wanner 1996, IV.8), for stiff stretches.</summary>
internal sealed class RadauStepper
{
    private const double Gamma = 0.27488882959567734;

    private readonly RateSystem system;
    private readonly Workspace workspace;
    private readonly DormandPrince places;
    private readonly Collocation collocation;
    private readonly double[] unitWeights = new double[9];
    private readonly double[] weights = new double[9];
    private readonly double[] filter;
    private readonly int[] pivots;

    /// <summary>Works in the same memory as the explicit method, so that the engine can change between them at any step.</summary>
    public RadauStepper(RateSystem system, Workspace workspace, DormandPrince places)
    {
        this.system = system;
        this.workspace = workspace;
        this.places = places;
        collocation = new Collocation(system, workspace);
        Collocation.Weights(1, unitWeights);
        pivots = new int[system.Layout.States.Length];
        filter = new double[pivots.Length * pivots.Length];
    }

    /// <summary>The weights of the increment, the first slope, the last slope's slot and the dense-output term's, which hold the changes at the two inner points.</summary>
    public static (double, double, double, double) Interpolant(double fraction) =>
        (Collocation.Interpolant(2, fraction), 0, Collocation.Interpolant(0, fraction), Collocation.Interpolant(1, fraction));

    /// <summary>False if Newton's method does not converge, which a shorter step cures.</summary>
    public bool Step(double time, double step, double tolerance, double floor)
    {
        var length = system.Layout.Length;
        var n = pivots.Length;
        var width = system.Width;
        var start = workspace.At(places.Start, length);
        Lanes.Scale(weights, step, unitWeights);
        collocation.UpdateJacobian(time, start);
        for (var stage = 0; stage < Collocation.Stages; stage++)
        {
            start.CopyTo(collocation.Known.AsSpan(stage * length));
            start.CopyTo(collocation.Values.AsSpan(stage * length));
        }
        if (!collocation.Factor(weights) || !collocation.Solve(time, step, weights, [], [], newton: true, 1e-3 * tolerance, floor))
            return false;

        var error = workspace.At(places.Error, length);
        Lanes.Scale(error, Gamma * step, workspace.At(places.FirstSlope, length));
        for (var stage = 0; stage < Collocation.Stages; stage++)
        {
            var change = workspace.At(
                stage == 0 ? places.LastSlope
                    : stage == 1 ? places.DenseOutput
                    : places.Increment,
                length
            );
            Lanes.Copy(change, collocation.Values.AsSpan(stage * length));
            Lanes.AddScaled(change, -1, start);
            // The slope at the start against that of the cubic, which is taken from the values because they are the more accurate.
            Lanes.AddScaled(error, -Gamma * Collocation.Basis[3 * stage] / Collocation.Points[stage], change);
        }
        Lanes.Scale(filter, -Gamma * step, collocation.Jacobian);
        for (var i = 0; i < n; i++)
            filter[i * n + i] += 1;
        if (!Dense.Factor(filter, pivots))
            return false;
        Dense.Solve(filter, pivots, error, width);
        return true;
    }
}
