using Brote.Inference;
using static Brote.Reports.TextTable;

namespace Brote.Reports;

internal static class ProfilePage
{
    private const int MaxColumns = 6;

    // Points further below the top than this would flatten the part of the picture that matters.
    private const double ShownFall = 12;

    public static string Write(Profile profile)
    {
        var problem = profile.Problem;
        var page = new Page(
            $"Profile of {profile.Name} in {Path.GetFileName(problem.Model.Source.Name)}",
            $"{Text.Count(problem.Data.Count, "observation")} from {Text.List(problem.Data.Files.Select(file => Path.GetFileName(file)))}"
        )
            .Verdict(
                !profile.Converged ? Tone.Bad
                    : profile.Warnings.Count > 0 ? Tone.Caution
                    : Tone.Good,
                Headline(profile),
                Detail(profile),
                profile.Warnings
            )
            .Heading("The profile")
            .Note(
                "Each point is the highest log-likelihood with this quantity held and the others free. The interval holds the values whose profile is above the level line."
                    + (
                        problem.IsFiltered
                            ? " The curve is a smooth through the points, and the line is lowered to allow for their Monte Carlo error."
                            : ""
                    )
            )
            .Charts(Curve(profile));
        if (Others(profile).Any())
        {
            page.Heading("The others along it")
                .Note("One that moves a long way makes up for this quantity, so the data fix the two together better than either.")
                .Charts(Others(profile).Take(FitCharts.MaxPanels).Select(name => Along(profile, name)));
        }
        return page.Heading("The points")
            .Table(Points(profile))
            .Heading("The model")
            .Code(problem.Model.Text.TrimEnd())
            .Note(
                $"Engine {problem.Flat.Engine.Text}; seed {Text.Exact(problem.Seed)}.{string.Concat(problem.Model.Settings.Assignments.Select(set => $" Fixed for this run: {set}."))}"
            )
            .ToString();
    }

    public static string Headline(Profile profile)
    {
        string End(double value) =>
            double.IsNaN(value) ? "unknown"
            : double.IsFinite(value) ? Text.Number(value)
            : value > 0 ? "infinity"
            : "minus infinity";
        var result =
            $"{profile.Name} = {Text.Number(profile.Estimate)}, with a 95% interval from {End(profile.Lower)} to {End(profile.Upper)}.";
        return profile.Converged ? result : $"The search did not converge. Do not use these numbers: {result}";
    }

    public static string Detail(Profile profile) =>
        $"The log-likelihood is {Text.Fixed(profile.LogLikelihood, 2)} at the top, and the interval ends {Text.Fixed(profile.Cutoff, 2)} below that.";

    public static TextTable Points(Profile profile)
    {
        string[] others = [.. Others(profile).Take(MaxColumns)];
        return new(
            [profile.Name, "log-likelihood", .. others],
            profile.Points.Select(point =>
                (string[])[Cell(point.Value, 5), Fixed(point.LogLikelihood, 2), .. others.Select(name => Cell(point.Variables[name]))]
            )
        );
    }

    public static Chart Curve(Profile profile)
    {
        Words.Keep(profile.Problem.Flat);
        var (title, place) = Axis(profile);
        var shown = Shown(profile).ToList();
        var curve = profile
            .Curve.Where(point => point.LogLikelihood > profile.LogLikelihood - ShownFall)
            .Select(point => (place(point.Value), point.LogLikelihood));
        var chart = new Chart($"Profile likelihood of {profile.Name}", Chart.Wide, 340)
            .Titled(title, "log-likelihood")
            .Line(curve, Chart.Colour(0))
            .Points(shown.Select(point => (place(point.Value), point.LogLikelihood)), Chart.Ink)
            .Level(profile.LogLikelihood - profile.Cutoff);
        foreach (var limit in new[] { profile.Lower, profile.Upper }.Select(place).Where(double.IsFinite))
            chart.Moment(limit);
        // The cutoff stays in sight when the whole profile is above it.
        chart.Y.Minimum =
            shown
                .Select(point => point.LogLikelihood)
                .Concat(curve.Select(point => point.LogLikelihood))
                .Append(profile.LogLikelihood - profile.Cutoff)
                .Min() - 0.2;
        return chart;
    }

    private static IEnumerable<ProfilePoint> Shown(Profile profile) =>
        profile.Points.Where(point => point.LogLikelihood > profile.LogLikelihood - ShownFall);

    private static IEnumerable<string> Others(Profile profile) => profile.Points[0].Variables.Keys.Where(name => name != profile.Name);

    private static Chart Along(Profile profile, string name)
    {
        var (title, place) = Axis(profile);
        return new Chart(name, Chart.Third, 200)
            .Titled(title)
            .Points(Shown(profile).Select(point => (place(point.Value), point.Variables[name])), Chart.Colour(0));
    }

    // A profile that runs on towards infinity would be squeezed into one corner of a linear axis.
    private static (string Title, Func<double, double> Place) Axis(Profile profile)
    {
        const double WideRange = 20;
        var least = profile.Points[0].Value;
        var most = profile.Points[^1].Value;
        var isWide = least > 0 && most > WideRange * profile.Points[profile.Points.Count / 4].Value && profile.Lower > 0;
        return isWide ? ($"log10 of {profile.Name}", Math.Log10) : (profile.Name, value => value);
    }
}
