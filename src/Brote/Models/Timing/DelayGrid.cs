using Brote.Symbolic;

namespace Brote.Models;

/// <summary>
/// Chooses the cells in which the history of a delayed flow is kept. People are taken to be spread evenly within a cell, which for a flow
/// that changes at the rate r is wrong by about (r × cell)² / 12.
/// </summary>
internal static class DelayGrid
{
    // At the model's fastest rate the error is then 0.4%, and an outbreak seldom grows at half that rate.
    private const double CellTimesRate = 0.22;
    private const double CellsInMean = 32;
    private const double CellsInSd = 8;
    private const double CellsInRow = 4;
    private const double MaxCellsInMean = 512;

    // Output that is for reading gets cells this many times finer.
    private const double FinerForReading = 4;

    private const int MaxTimesTried = 30;

    /// <param name="model">A prepared model.</param>
    /// <param name="interval">The time between rows, whose ends the cells' edges should meet.</param>
    /// <param name="forReading">The run is made once, and not by a sampler.</param>
    public static FlatModel WithCells(FlatModel model, double interval, bool forReading)
    {
        if (model.Delays.Length == 0)
            return model;
        var (enough, finest) = Cells(model);
        var cell = Math.Max(Math.Min(enough / (forReading ? FinerForReading : 1), interval / CellsInRow), finest / FinerForReading);
        var day = model.Clock.Unit == "hour" ? 1 : model.Clock.FromDays(1);
        var isInWholeDays = interval >= day && (model.Clock.IsDated || Math.Abs(interval / day - Math.Round(interval / day)) < 1e-9);
        var unit = model.Engine.TimeStep ?? (isInWholeDays && cell < 2 * day ? day : interval);
        // Rows are whole steps of a stepwise engine, so its cells are no longer than one.
        var power = Math.ILogB(cell / unit * (1 + 1e-9));
        return model with { DelayCell = Math.ScaleB(unit, model.Engine.TimeStep is null ? power : Math.Min(power, 0)) };
    }

    // The widest that is accurate enough, and the narrowest that is worth its cost.
    private static (double Enough, double Finest) Cells(FlatModel model)
    {
        var point = model.DefaultPoint();
        var values = new Evaluator(point);
        var forRates = CellTimesRate / FastestRate(model, point);
        (double Enough, double Finest) For(DelayLaw law)
        {
            var terms = Array.ConvertAll(law.Terms, term => term.At(values));
            var mean = terms.Sum(term => term.Mean) + law.Table.Sum(atom => atom.Time * atom.Probability);
            var sd = Math.Sqrt(terms.Sum(term => term.Variance));
            var forDelay = Math.Min(
                mean > 0 ? mean / CellsInMean : double.PositiveInfinity,
                sd > 0 ? sd / CellsInSd : double.PositiveInfinity
            );
            return (Math.Max(Math.Min(forRates, forDelay), mean / MaxCellsInMean), mean / MaxCellsInMean);
        }

        var each = model.Delays.Select(delay => For(delay.Law)).ToList();
        return (each.Min(cells => cells.Enough), each.Min(cells => cells.Finest));
    }

    // The largest slope of any rate by any state, at the initial sizes.
    private static double FastestRate(FlatModel model, double[] point)
    {
        var mixed = model.Graph is null ? model : Lowering.WellMixed(model);
        var sizes = mixed.InitialStates(point);
        var slopes = Drivers.Contributions();
        var times = Drivers.TrialTimes(mixed, point);
        var trials = Numerics
            .Statistics.Spread(times.Count, MaxTimesTried)
            .Select(index => new Evaluator(point, sizes, times[index]))
            .ToList();
        var fastest = 0.0;
        foreach (var transition in mixed.Transitions)
        {
            foreach (var (state, slope) in slopes.Of(transition.SharedRate))
            {
                var neighbours = state == transition.From ? 1 : model.Graph?.MeanDegree ?? 1;
                var tried = trials.Take(slope.Has(Uses.Time) ? trials.Count : 1).Select(trial => Math.Abs(trial[slope]));
                fastest = Math.Max(fastest, neighbours * tried.Where(double.IsFinite).DefaultIfEmpty().Max());
            }
        }
        return fastest;
    }
}
