using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Brote.Data;
using Brote.Inference;
using Brote.Inspecting;
using Brote.Models;
using Brote.Reports;
using Brote.Sampling;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Project;

public class LibraryTests
{
    // Counts with a gamma prior on their mean, so that the posterior is gamma(2 + 15, 0.5 + 3).
    private static readonly Model Counts = Model.Parse(
        """
        param rate = 4 ~ gamma(2, 0.5)
        compartment C = 0
        flow arrive: -> C at rate
        observe y ~ poisson(new(arrive))
        """
    );

    private static DataFile Data => DataFile.FromTimes([1, 2, 3, 4], new Dictionary<string, double[]> { ["y"] = [3, 7, double.NaN, 5] });

    [Fact]
    public void The_command_sees_only_the_public_API() =>
        Assert.DoesNotContain(
            new[] { typeof(Model), typeof(Report) }.SelectMany(type => type.Assembly.GetCustomAttributes<InternalsVisibleToAttribute>()),
            friend => friend.AssemblyName.Contains("Cli", StringComparison.Ordinal)
        );

    [Fact]
    public void The_log_density_is_the_closed_form_on_any_thread()
    {
        var density = new LogPosterior(Counts, Data);
        Close(4, density.Constrain([.. density.Start])[0], 1e-12);
        Parallel.For(
            1,
            50,
            rate =>
            {
                var likelihood = new[] { 3, 7, 5 }.Sum(count => Poisson.PMFLn(rate, count));
                var gradient = new double[1];
                var value = density.Evaluate(density.Unconstrain([rate]), gradient);
                Close(likelihood, density.LogLikelihood([rate]), 1e-9);
                Close(likelihood + Gamma.PDFLn(2, 0.5, rate) + Math.Log(rate), value, 1e-9);
                Close(17 - 3.5 * rate, gradient[0], 1e-9);
            }
        );
        Assert.Throws<ArgumentException>(() => density.Evaluate([1, 2]));
        Refused(() => new LogPosterior(Counts.WithEngine("gillespie"), Data), "no exact density");
    }

    [Fact]
    public void Each_row_has_its_contribution()
    {
        var rows = new Likelihood(Counts, Data).Rows;
        Assert.Equal([1, 2, 4], rows.Select(row => row.Time));
        Assert.All(rows, row => Close(Poisson.PMFLn(4, (int)row.Observed), row.LogLikelihood, 1e-9));
    }

    [Fact]
    public void A_fit_reports_its_progress_and_predicts_each_row()
    {
        var reports = 0;
        var fit = Fit.Run(Counts, Data, new FitOptions { Seed = 1, Progress = (_, _) => Interlocked.Increment(ref reports) });
        Assert.True(reports > 0);
        Assert.Equal([3, 7, 5], fit.Predictions.Select(row => row.Observed));
        Close(17 / 3.5, fit.Predictions[0].Expected.Mean, 0.05);
        Close(Math.Sqrt(17 / 3.5 + 17 / 3.5 / 3.5), fit.Predictions[0].Predicted.Sd, 0.1);
    }

    [Fact]
    public void Arrays_keep_their_dates_and_every_digit()
    {
        DateOnly[] dates = [new(2021, 1, 2), new(2021, 1, 3), new(2021, 1, 4)];
        double[] values = [1.234, 1e-30, 0.1 + 0.2];
        var read = DataFile.FromDates(dates, new Dictionary<string, double[]> { ["a, \"b\""] = values }).Values();
        Assert.Equal(values, read.Select(point => point.Value));
        Assert.Equal(dates, read.Select(point => DateOnly.FromDateTime(point.Date.Value)));
        Refused(() => DataFile.FromDates(dates, new Dictionary<string, double[]> { ["y"] = [1] }), "1 value for 3 times");
    }

    [Fact]
    public void Arrays_are_not_guessed_at()
    {
        var columns = new Dictionary<string, double[]> { ["y"] = [5, 6, 7, double.NaN] };
        Assert.Equal([1, 11, 12], DataFile.FromTimes([11, 12, 1, 2], columns).Values().Select(point => point.Time));
        var filled = DataFile.FromTimes([1, 2, 5, 3], columns, new() { Absent = AbsentRows.Zero });
        Assert.Equal([1, 2, 4, 5], new Likelihood(Counts, filled).Rows.Select(row => row.Time));
        Refused(() => DataFile.FromTimes([20200101, 20200102, 20200103, 20200104], columns), "FromDates");
    }

    [Fact]
    public void Keeping_a_rate_positive_does_not_move_the_parameters_of_its_prior()
    {
        var model = Model.Parse(
            "param m = 0.2 ~ normal(0, 1)\nparam rate = 4 ~ normal(m, 3)\ncompartment C = 100\nflow leave: C -> at rate * C / 100\nobserve y ~ normal(C, 1e9)"
        );
        var density = new LogPosterior(model, Data);
        double At(double m) => density.Evaluate(density.Unconstrain([m, 4])) - Normal.PDFLn(0, 1, m) - Normal.PDFLn(m, 3, 4);
        Close(At(-1), At(1), 1e-9);
    }

    [Fact]
    public void Independent_draws_pass_the_checks_of_convergence() =>
        Assert.True(new Diagnostics.Convergence(Fit.Run(Counts, Data, new FitOptions { Seed = 1, Method = Method.Map }).Draws).Converged);

    [Fact]
    public void An_inspection_gives_its_guesses()
    {
        var inspection = Inspection.Of(Files.Example("boarding-school-1978.csv"));
        Assert.Equal(FileKind.Series, inspection.Kind);
        Assert.Contains(inspection.Steps, step => step.Name == "Separator");
    }

    [Fact]
    public void An_error_names_the_option_and_the_command_names_the_flag()
    {
        var error = Assert.Throws<InputException>(() => Fit.Run(Counts, Data, new FitOptions { Chains = 0 }));
        Assert.StartsWith("`Chains` must be", error.Message, StringComparison.Ordinal);
        var outcome = Shell.Call("fit", Files.Example("boarding-school.epi"), Files.Example("boarding-school-1978.csv"), "--chains", "0");
        Mentions(outcome.Errors, "--chains must be");
    }

    [Fact]
    public void Every_flag_in_a_message_stands_for_a_public_option()
    {
        var types = typeof(Model).Assembly.GetExportedTypes();
        var methods = types.SelectMany(type => type.GetMethods().Concat<MethodBase>(type.GetConstructors()));
        var options = types
            .SelectMany(type => type.GetProperties())
            .Select(property => property.Name)
            .Concat(methods.SelectMany(method => method.GetParameters()).Select(parameter => parameter.Name))
            .ToHashSet();
        var flags = Directory
            .GetFiles(Path.Combine(Files.Root, "src", "Brote"), "*.cs", SearchOption.AllDirectories)
            .Where(file => Path.GetFileName(file) != "Slurm.cs")
            .SelectMany(File.ReadLines)
            .Where(line => !line.TrimStart().StartsWith("//", StringComparison.Ordinal))
            .SelectMany(line => Regex.Matches(line, "(?<=\".* |\")--([a-z][a-z0-9-]+)"))
            .Select(match => match.Groups[1].Value)
            .Distinct();
        Assert.All(flags, flag => Assert.Contains(OptionNames.Of(flag), options));
    }

    [Fact]
    public void Every_method_has_a_descriptor_with_a_name_of_its_own() =>
        Assert.All(Enum.GetValues<Method>(), method => Assert.Equal(method, Methods.Parse(method.Name())));
}
