# A pricer for --command: it reads a case on each line, and answers each on a line.
use strict;
use warnings;
use JSON::PP;
use POSIX qw(erfc);

sub normal_cdf { erfc(-$_[0] / sqrt 2) / 2 }

while (my $line = <STDIN>) {
    my $case = decode_json($line);
    my ($market, $maturity) = @$case{qw(market maturity)};
    my $forward = $market->{spot} * exp(($market->{rate} - $market->{dividend_yield}) * $maturity);
    my $discount = exp(-$market->{rate} * $maturity);
    my $deviation = $case->{parameters}{sigma} * sqrt $maturity;
    my (@calls, @puts);
    for my $strike (@{ $case->{strikes} }) {
        my $d1 = log($forward / $strike) / $deviation + $deviation / 2;
        push @calls, $discount * ($forward * normal_cdf($d1) - $strike * normal_cdf($d1 - $deviation));
        push @puts, $calls[-1] - $discount * ($forward - $strike);
    }
    print encode_json({ calls => \@calls, puts => \@puts }), "\n";
}
