using Brote.Data;
using Brote.Models;

namespace Brote.Reports;

/// <summary>The first cases of an outbreak at their times, each joined to its infector. Every case has a level of its own, so no lines cross.</summary>
internal static class TransmissionTree
{
    private const int MaxCases = 150;
    private const double LevelHeight = 3;

    /// <summary>The cases that have a time. Of several simulated outbreaks, only the largest is drawn.</summary>
    public static List<int> LargestRun(LineList cases) =>
        Enumerable
            .Range(0, cases.Cases)
            .Where(one => !double.IsNaN(cases.Times[one]))
            .GroupBy(one => cases.RunOf?[one])
            .MaxBy(run => run.Count())
            ?.ToList()
        ?? [];

    public static string Titled(string title, LineList cases) =>
        cases.Runs > 1 ? $"{title}, in the largest of {Text.Count(cases.Runs)} runs" : title;

    public static Chart Of(LineList cases, string title, int width)
    {
        var all = LargestRun(cases);
        var shown = all.OrderBy(one => cases.Times[one]).Take(MaxCases).ToList();
        var levels = Levels(cases, shown);
        var linked = shown.FindAll(one => levels.ContainsKey(cases.Infectors[one]));
        (double, double) Place(int one) => (cases.Times[one], -levels[one]);
        IEnumerable<(double, double)> Branch(int one) =>
            [Place(cases.Infectors[one]), (cases.Times[cases.Infectors[one]], -levels[one]), Place(one), (double.NaN, double.NaN)];

        var heading = shown.Count < all.Count ? $"{title}: the first {MaxCases} cases" : title;
        return new Chart(heading, width, (int)(200 + LevelHeight * shown.Count), Clock.OfFile(cases.IsDated))
            .Titled(Titled(cases.IsDated ? "date" : "time", cases))
            .Line(linked.SelectMany(Branch), Chart.Grey, thickness: 0.8)
            .Points(linked.Select(Place), Chart.Colour(0), "infector known", 2.2)
            .Points(shown.Except(linked).Select(Place), Chart.Colour(1), "introduced", 3)
            .WithoutAxes(keepsX: true);
    }

    // Depth first. Cases that are said to have infected each other are reached from the earliest of them.
    private static Dictionary<int, int> Levels(LineList cases, List<int> shown)
    {
        var infectees = shown.ToLookup(one => cases.Infectors[one]);
        var levels = new Dictionary<int, int>();
        void Visit(int one)
        {
            if (!levels.TryAdd(one, levels.Count))
                return;
            foreach (var infectee in infectees[one])
                Visit(infectee);
        }
        foreach (var one in shown.OrderBy(one => shown.Contains(cases.Infectors[one])))
            Visit(one);
        return levels;
    }
}
