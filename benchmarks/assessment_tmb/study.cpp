// The estimator of Maunder & Watters (2003, Appendix I), written for this one study.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(weight_t);
  DATA_VECTOR(sample_size);  // 0 in a year with no ages
  DATA_SCALAR(natural_mortality);
  DATA_SCALAR(recruitment_sigma);
  DATA_SCALAR(max_exploitation);
  DATA_SCALAR(catch_penalty);
  // These change with the replicate, without recording the tape again.
  DATA_VECTOR(covariate);
  DATA_UPDATE(covariate);
  DATA_VECTOR(catch_t);
  DATA_UPDATE(catch_t);
  DATA_VECTOR(log_index);
  DATA_UPDATE(log_index);
  DATA_VECTOR(proportions);  // age within year
  DATA_UPDATE(proportions);

  PARAMETER(log_recruits);
  PARAMETER_VECTOR(deviations);
  PARAMETER(beta);
  PARAMETER(log_q);
  PARAMETER(log_sigma);

  int years = catch_t.size(), ages = weight_t.size();
  Type survival = exp(-natural_mortality), mean_recruits = exp(log_recruits);
  Type sigma = exp(log_sigma);
  vector<Type> strength = exp(beta * covariate + deviations);
  vector<Type> recruits = strength * (mean_recruits * Type(years) / strength.sum());

  vector<Type> numbers(ages);
  numbers(0) = mean_recruits;
  for (int a = 1; a < ages; a++) numbers(a) = numbers(a - 1) * survival;
  numbers(ages - 1) /= Type(1) - survival;

  Type nll = (deviations * deviations).sum() / (Type(2) * recruitment_sigma * recruitment_sigma);
  for (int y = 0; y < years; y++) {
    numbers(0) = recruits(y);
    Type biomass = (numbers * weight_t).sum();
    Type residual = (log_index(y) - log_q - log(biomass)) / sigma;
    nll += log_sigma + Type(0.5) * residual * residual + Type(0.5 * log(2 * M_PI));
    if (asDouble(sample_size(y)) > 0) {
      Type total = numbers.sum();
      for (int a = 0; a < ages; a++)
        nll -= sample_size(y) * proportions(y * ages + a) * log(numbers(a) / total);
    }
    Type wanted = catch_t(y) / biomass;
    // Beyond its cap the rate bends smoothly toward 1, and a penalty starts.
    Type cap = max_exploitation, room = Type(1) - cap;
    Type beyond = CppAD::CondExpGt(wanted, cap, wanted - cap, Type(0));
    Type rate = wanted - beyond + room * beyond / (room + beyond);
    Type over_limit = log(Type(1) + beyond / cap);
    nll += catch_penalty * over_limit * over_limit;

    Type alive = (Type(1) - rate) * survival;
    Type oldest = numbers(ages - 1) * alive;
    for (int a = ages - 1; a > 0; a--) numbers(a) = numbers(a - 1) * alive;
    numbers(ages - 1) += oldest;
  }
  return nll;
}
