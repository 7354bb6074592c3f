using System.Numerics;
using Brote.Distributions;
using Brote.Numerics;
using MathNet.Numerics;
using Reference = MathNet.Numerics.Distributions;

namespace Brote.Tests.Numerics;

public class DistributionTests
{
    private static readonly (Distribution Law, double At, double LogDensity, Func<double, double> Cdf)[] Cases =
    [
        (new(Family.Normal, 2, 3), 0.5, Reference.Normal.PDFLn(2, 3, 0.5), x => Reference.Normal.CDF(2, 3, x)),
        (new(Family.LogNormal, 1, 0.4), 2, Reference.LogNormal.PDFLn(1, 0.4, 2), x => Reference.LogNormal.CDF(1, 0.4, x)),
        (new(Family.StudentT, 4, 1, 2), -3, Reference.StudentT.PDFLn(1, 2, 4, -3), x => Reference.StudentT.CDF(1, 2, 4, x)),
        (new(Family.Gamma, 0.6, 2), 0.3, Reference.Gamma.PDFLn(0.6, 2, 0.3), x => Reference.Gamma.CDF(0.6, 2, x)),
        (new(Family.Gamma, 14, 2), 5, Reference.Gamma.PDFLn(14, 2, 5), x => Reference.Gamma.CDF(14, 2, x)),
        (new(Family.Exponential, 0.7), 2, Reference.Exponential.PDFLn(0.7, 2), x => Reference.Exponential.CDF(0.7, x)),
        (new(Family.Weibull, 1.7, 3), 2, Reference.Weibull.PDFLn(1.7, 3, 2), x => Reference.Weibull.CDF(1.7, 3, x)),
        (new(Family.Beta, 2, 5), 0.3, Reference.Beta.PDFLn(2, 5, 0.3), x => Reference.Beta.CDF(2, 5, x)),
        (new(Family.Uniform, -1, 3), 0, -Math.Log(4), x => (x + 1) / 4),
        (new(Family.Poisson, 20), 17, Reference.Poisson.PMFLn(20, 17), null),
        (new(Family.Poisson, 9000), 9100, Reference.Poisson.PMFLn(9000, 9100), null),
        (new(Family.NegBinomial, 30, 4), 55, Reference.NegativeBinomial.PMFLn(4, 4 / 34.0, 55), null),
        (new(Family.NegBinomial, 30, 400), 0, Reference.NegativeBinomial.PMFLn(400, 400 / 430.0, 0), null),
        (new(Family.Binomial, 40, 0.3), 9, Reference.Binomial.PMFLn(0.3, 40, 9), null),
    ];

    [Fact]
    public void Special_functions_match_MathNet() =>
        Assert.All(
            [1e-6, 0.3, 1, 2.5, 9.99, 10, 77.7, 1e9],
            x =>
            {
                Close(SpecialFunctions.GammaLn(x), Special.LogGamma(x), 1e-13, 1e-13);
                Close(SpecialFunctions.DiGamma(x), Special.Digamma(x), 1e-10, 1e-10);
                Close(-2 * Math.Sinh(Math.Min(x, 700) / 2) * Math.Exp(-Math.Min(x, 700) / 2), Special.ExpM1(-x), 1e-13);
                Close(Math.Min(x, 700), Special.Log1P(Special.ExpM1(Math.Min(x, 700))), 1e-13);
            }
        );

    [Fact]
    public void Densities_match_MathNet_and_their_derivatives_match_differences() =>
        Assert.All(
            Cases,
            one =>
            {
                const double H = 1e-5;
                var law = one.Law;
                var x = one.At;
                var terms = law.Terms(x);
                Close(one.LogDensity, terms.Value, 1e-10);
                Close(
                    ((law with { A = law.A + H }).LogDensity(x) - (law with { A = law.A - H }).LogDensity(x)) / (2 * H),
                    terms.ByA,
                    1e-5,
                    1e-7
                );
                Close(
                    ((law with { B = law.B + H }).LogDensity(x) - (law with { B = law.B - H }).LogDensity(x)) / (2 * H),
                    terms.ByB,
                    1e-5,
                    1e-7
                );
                Close(
                    ((law with { C = law.C + H }).LogDensity(x) - (law with { C = law.C - H }).LogDensity(x)) / (2 * H),
                    terms.ByC,
                    1e-5,
                    1e-7
                );
                if (one.Cdf is not null)
                    Close((law.LogDensity(x + H) - law.LogDensity(x - H)) / (2 * H), terms.ByPoint, 1e-5, 1e-7);
            }
        );

    [Fact]
    public void Draws_and_quantiles_follow_their_distributions() =>
        Assert.All(
            Cases,
            one =>
            {
                var rng = new Rng(1);
                var draws = Enumerable.Range(0, 200_000).Select(_ => one.Law.Sample(rng)).ToArray();
                MeanIs(one.Law.Mean, draws);
                if (one.Cdf is null)
                    Distributed(draws, [.. Enumerable.Range(0, 10_000).Select(k => Math.Exp(one.Law.LogDensity(k)))]);
                else
                    Distributed(draws, one.Cdf);
                if (one.Cdf is not null)
                    Assert.All([0.001, 0.5, 0.975], p => Close(p, one.Cdf(one.Law.Quantile(p)), 1e-8));
            }
        );

    [Fact]
    public void The_ziggurat_has_the_right_tail()
    {
        var rng = new Rng(1);
        Distributed(
            Enumerable.Range(0, 10_000_000).Select(_ => Math.Floor(4 * rng.Exponential())),
            [.. Enumerable.Range(0, 60).Select(k => Math.Exp(-k / 4.0) * (1 - Math.Exp(-0.25)))]
        );
    }

    [Theory]
    [InlineData(7, 0.9)]
    [InlineData(60, 0.2)]
    [InlineData(300, 0.25)]
    [InlineData(5000, 0.7)]
    [InlineData(1e10, 1e-9)]
    public void Binomial_draws_are_exact_one_by_one_and_in_lanes(double n, double p)
    {
        var rng = new Rng(1);
        var draws = new double[200_000];
        double[] masses =
        [
            .. Enumerable.Range(0, 5001).Select(k => n < 1e9 ? Reference.Binomial.PMF(p, (int)n, k) : Reference.Poisson.PMF(n * p, k)),
        ];
        Distributed(draws.Select(_ => rng.Binomial(n, p)), masses);
        draws = InColumns(rng, n, p / (1 - p), (variates, trials, odds, drawn) => variates.Binomial(trials, odds, drawn));
        Distributed(draws, masses);
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(7)]
    [InlineData(55)]
    [InlineData(2000)]
    public void Poisson_draws_in_lanes_are_exact(double mean)
    {
        var draws = InColumns(new Rng(1), mean, 0, (variates, means, _, drawn) => variates.Poisson(means, drawn));
        Distributed(draws, [.. Enumerable.Range(0, 5001).Select(k => Reference.Poisson.PMF(mean, k))]);
    }

    [Theory]
    [InlineData(1e-4)]
    [InlineData(0.3)]
    [InlineData(1)]
    [InlineData(12)]
    public void Gamma_noise_is_exact_one_by_one_and_in_lanes(double variance)
    {
        var rng = new Rng(1);
        // The library rounds tiny arguments to 0, where a skewed gamma has much of its mass, so there the series' first term stands in.
        double Law(double x) =>
            x > 1e-10
                ? Reference.Gamma.CDF(1 / variance, 1 / variance, x)
                : Math.Pow(x / variance, 1 / variance) / MathNet.Numerics.SpecialFunctions.Gamma(1 / variance + 1);
        Distributed(Enumerable.Range(0, 100_000).Select(_ => rng.UnitGamma(variance)), Law);
        var draws = InColumns(
            rng,
            variance,
            0,
            (variates, variances, _, drawn) =>
            {
                variances.CopyTo(drawn);
                variates.UnitGamma(drawn);
            }
        );
        Distributed(draws, Law);
    }

    private delegate void ColumnDraw(
        ColumnVariates variates,
        Span<Vector<double>> first,
        Span<Vector<double>> second,
        Span<Vector<double>> drawn
    );

    private static double[] InColumns(Rng rng, double first, double second, ColumnDraw draw)
    {
        var variates = new ColumnVariates(rng);
        variates.Reseed();
        var columns = new Columns(3);
        columns.Numbers(0).Fill(first);
        columns.Numbers(1).Fill(second);
        var draws = new List<double>();
        while (draws.Count < 200_000)
        {
            draw(variates, columns[0], columns[1], columns[2]);
            draws.AddRange(columns.Numbers(2));
        }
        return [.. draws];
    }

    [Fact]
    public void Huge_counts_have_the_right_spread()
    {
        var rng = new Rng(1);
        Distributed(
            Enumerable.Range(0, 100_000).Select(_ => rng.Binomial(1e13, 0.3)),
            x => Reference.Normal.CDF(3e12, Math.Sqrt(2.1e12), x)
        );
        Distributed(Enumerable.Range(0, 100_000).Select(_ => rng.Poisson(1e13)), x => Reference.Normal.CDF(1e13, Math.Sqrt(1e13), x));
    }

    [Fact]
    public void Negative_binomials_in_lanes_match_the_scalar_density()
    {
        var rng = new Rng(1);
        var batch = new NegBinomialCounts(21, 4);
        var gradient = new double[4];
        var expected = new double[3];
        for (var row = 0; row < 21; row++)
        {
            var law = new Distribution(Family.NegBinomial, Math.Exp(3 * rng.Normal()), row < 10 ? 5 : Math.Exp(2 * rng.Normal()));
            var count = law.Sample(rng);
            var terms = law.Terms(count);
            Assert.True(batch.TryAdd(count, [law.A, 1, 0, 0], [law.B, 0, 1, 0]));
            Lanes.AddScaled(expected, 1, [terms.Value, terms.ByA, terms.ByB]);
        }
        Close(expected[0], batch.Sum(gradient), 1e-10);
        Close(expected[1], gradient[1], 1e-9);
        Close(expected[2], gradient[2], 1e-8);
    }

    [Fact]
    public void A_size_without_bound_gives_the_Poisson() =>
        Close(Special.PoissonLogMass(17, 20), new Distribution(Family.NegBinomial, 20, 1e15).LogDensity(17), 1e-10);

    [Fact]
    public void Quadrature_gives_a_gamma_Laplace_transform() =>
        Close(Math.Pow(2 / 2.7, 0.8), new Quadrature(new(Family.Gamma, 0.8, 2)).Expect(time => Math.Exp(-0.7 * time)), 1e-8);
}
